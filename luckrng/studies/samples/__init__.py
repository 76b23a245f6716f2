"""Testing shuffles, and draws without replacement."""
