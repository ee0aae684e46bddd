"""The commands `plan` and `check`."""
