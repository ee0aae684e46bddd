"""Replacement year by year under a budget, with the fleet ageing."""
