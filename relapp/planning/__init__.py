"""From hazard models to decisions: risk, forecasts, replacement, budgets and back-tests."""
