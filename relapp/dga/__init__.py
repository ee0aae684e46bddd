"""Dissolved gas analysis: is something wrong, how far along is it, and what is it."""
