"""A randomness tester whose convictions are proofs that name their cause."""
