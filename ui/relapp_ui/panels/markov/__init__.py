"""Markov models of protection."""
