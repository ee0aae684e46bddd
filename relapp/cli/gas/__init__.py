"""The command `dga`."""
