"""Life studies and the calculator."""
