"""A transformer's slow ageing: the quality of its oil, the state of its paper, and its health score."""
