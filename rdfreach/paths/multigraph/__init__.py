"""Searches in which each edge has an identity: records, costs, times, and paths without repeats."""
