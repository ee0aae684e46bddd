"""Step 6: the checks that need the whole table."""
