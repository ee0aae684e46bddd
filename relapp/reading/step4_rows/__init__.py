"""Step 4: the cells of the rows that count, with their codes translated."""
