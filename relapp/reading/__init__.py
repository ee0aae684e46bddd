"""From a file to a typed table and findings. `reader` takes each sheet through the numbered steps."""
