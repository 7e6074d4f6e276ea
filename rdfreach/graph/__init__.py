"""The graph as integers: term dictionary, adjacency arrays, pending changes, statistics."""
