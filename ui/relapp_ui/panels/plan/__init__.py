"""The plan: the worklist, the forecast and the decisions."""
