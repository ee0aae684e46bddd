"""The project file, its migrations, and edits that can be undone."""
