"""The estimators: from lifetimes or rates to a verified fit."""
