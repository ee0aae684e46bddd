"""Table kinds, and the one reader that turns a file into a typed table and a list of findings."""
