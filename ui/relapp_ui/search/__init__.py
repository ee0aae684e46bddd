"""The search box, which finds anything by its name."""
