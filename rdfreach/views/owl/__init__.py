"""The built-in view `owl`: the edges that an ontology's axioms stand for."""
