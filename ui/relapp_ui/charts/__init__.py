"""Draws chart descriptions, for the screen and the PDF. pyqtgraph is used here alone."""
