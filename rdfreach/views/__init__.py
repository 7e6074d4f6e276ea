"""Views: triples that a CONSTRUCT query or a built-in rule derives, and that are never stored."""
