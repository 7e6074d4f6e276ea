"""From a query tree to a plan: what runs on our arrays, what in Oxigraph, in which order."""
