"""The commands `fit`, `fit-rates` and `calculate`."""
