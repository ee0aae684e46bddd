"""A report laid out on pages."""
