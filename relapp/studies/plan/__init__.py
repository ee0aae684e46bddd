"""The plan: a project's records fetched for `relapp.planning`, and its results assembled."""
