"""OWL 2 RL reasoning with owlrl on an rdfreach graph, then a path over what it inferred."""

import owlrl
from rdflib import Graph

graph = Graph(store="rdfreach")
graph.parse(
    data="""
    @prefix : <http://example.org/> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .

    :wired rdfs:subPropertyOf :paid .
    :paidBy owl:inverseOf :paid .
    :carol :wired :dave ; :age 41 .
    :erin :paidBy :dave .
    """
)
QUERY = "SELECT ?to { PATH :carol :paid+ :erin EDGES (?from ?how ?to ?i) } ORDER BY ?i"

print(f"Before reasoning: {len(graph)} triples, and {len(graph.query(QUERY))} payments on the way")
owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
names = ["carol", *(graph.qname(row.to) for row in graph.query(QUERY))]
print(f"After reasoning: {len(graph)} triples, and the path {' > '.join(names)}")
