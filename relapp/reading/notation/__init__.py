"""How people write headers, words, numbers and dates. Every step uses these."""
