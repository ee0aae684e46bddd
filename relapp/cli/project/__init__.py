"""The commands `sample` and `report`."""
