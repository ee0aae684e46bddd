"""Protection studies: Markov models and their test intervals."""
