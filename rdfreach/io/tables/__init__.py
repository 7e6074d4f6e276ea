"""Tables as RDF. `reading` gets the cells into DuckDB, `values` types them, `loading` writes."""
