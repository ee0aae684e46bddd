"""The project's tables, and the page of one device."""
