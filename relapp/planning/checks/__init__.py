"""The checks on the records: each flaw's sign, what is said of it, and how it is treated."""
