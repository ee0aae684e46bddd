"""The sections of protection studies."""
