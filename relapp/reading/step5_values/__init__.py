"""Step 5: from cells to typed values in the table's own units."""
