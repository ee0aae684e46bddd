"""Continuous-time Markov models of protection, held as data."""
