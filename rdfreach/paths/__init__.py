"""Reachability and paths, over integers only."""
