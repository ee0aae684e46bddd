"""Lifetime and hazard models: pure functions from frozen inputs to frozen results."""
