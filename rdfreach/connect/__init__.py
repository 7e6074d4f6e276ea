"""The smallest subgraph that connects some keywords, over integers only."""
