"""What the hook writes into rdflib's algebra."""

# The name of a part that gives its rows the active graph back.
IN_ACTIVE_GRAPH = "rdfreach:InActiveGraph"
# The attribute of a part that lists its calls of `reach:` functions.
CALLS = "_rdfreach_calls"
