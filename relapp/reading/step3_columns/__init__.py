"""Step 3: the kind of table, and which column is which."""
