"""`rdfreach serve`: a SPARQL endpoint and the explorer page.

One process speaks HTTP and never runs a query. Worker processes do, so that it can stop any query
by killing its worker.
"""
