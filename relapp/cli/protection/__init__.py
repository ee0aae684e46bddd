"""The command `markov`."""
