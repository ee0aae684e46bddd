"""The sections of life studies."""
