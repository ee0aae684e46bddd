"""The sections of a gas analysis."""
