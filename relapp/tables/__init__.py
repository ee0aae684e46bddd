"""What a table is: its kinds and columns, the rules for its rows, and how it is written out."""
