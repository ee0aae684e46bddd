"""Results as sentences, tables and chart descriptions, for the screen, the PDF, CSV and the terminal alike."""
