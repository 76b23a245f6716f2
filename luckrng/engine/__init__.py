"""Blocks go through the checks and come out as a verdict."""
