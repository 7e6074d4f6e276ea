"""SHACL validation with pySHACL on an rdfreach graph, with a PATH clause in a constraint."""

import pyshacl
from rdflib import SH, Graph

data = Graph(store="rdfreach")
data.parse(
    data="""
    @prefix : <http://example.org/> .
    :carol a :Customer ; :name "Carol" ; :paid :dave .
    :dave :paid :erin .
    :erin :paid :carol .
    :pete a :Customer ; :paid :dave .
    """
)
shapes = Graph().parse(
    data='''
    @prefix : <http://example.org/> .
    @prefix sh: <http://www.w3.org/ns/shacl#> .

    :CustomerShape a sh:NodeShape ;
        sh:targetClass :Customer ;
        sh:property [ sh:path :name ; sh:minCount 1 ; sh:message "has no name" ] ;
        sh:sparql [
            sh:message "pays herself through others" ;
            sh:select """
                PREFIX : <http://example.org/>
                SELECT $this { PATH $this :paid+ $this WITHIN 5 }
            """
        ] .
    '''
)

conforms, report, _ = pyshacl.validate(data, shacl_graph=shapes)
print("Conforms:", conforms)
for result, node in sorted(report.subject_objects(SH.focusNode), key=lambda pair: pair[1]):
    print(data.qname(node), report.value(result, SH.resultMessage))
