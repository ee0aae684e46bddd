"""Step 2: where the header and the records lie in the grid."""
