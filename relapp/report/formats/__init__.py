"""A report as an Excel workbook and as a Word file."""
