"""Importing, fitting and reporting, step by step."""
