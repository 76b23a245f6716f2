"""Analyses other than the test of one stream."""
