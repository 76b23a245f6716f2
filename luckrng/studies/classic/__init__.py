"""The textbook tests, and the analysis of a correlated series."""
