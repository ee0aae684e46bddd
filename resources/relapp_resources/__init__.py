"""Data that ships with relapp. Read it through `importlib.resources`."""
