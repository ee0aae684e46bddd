"""Results as sentences, tables and chart descriptions, for screen, PDF, CSV and terminal alike."""
