"""Everything Qt: the window, the charts and the PDF."""
