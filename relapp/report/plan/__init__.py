"""The Overview, a device's page, and the sections of the plan."""
