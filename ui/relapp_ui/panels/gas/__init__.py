"""The gas analysis panel."""
