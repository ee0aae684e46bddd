"""Gas studies: a project's samples, judged by its own settings and models."""
