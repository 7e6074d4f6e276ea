"""Basic graph patterns over LUBM's data, three of each shape. None needs inference."""

PREFIXES = "PREFIX : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> "

_UNIVERSITY = "<http://www.University0.edu>"
_DEPARTMENT = "<http://www.Department0.University0.edu>"
_PROFESSOR = "<http://www.Department0.University0.edu/AssociateProfessor0>"

_TEXTS = {
    "linear 1": f"""?s a :GraduateStudent . ?s :advisor ?p . ?p :worksFor ?d .
        ?d :subOrganizationOf {_UNIVERSITY}""",
    "linear 2": f"""?b a :Publication . ?b :publicationAuthor ?s . ?s :advisor ?p .
        ?p :headOf ?d . ?d :subOrganizationOf {_UNIVERSITY}""",
    "linear 3": """?s a :UndergraduateStudent . ?s :takesCourse ?c . ?p :teacherOf ?c .
        ?p :headOf ?d""",
    "star 1": f"""?s a :UndergraduateStudent . ?s :memberOf {_DEPARTMENT} . ?s :name ?n .
        ?s :emailAddress ?e . ?s :advisor ?p""",
    "star 2": """?p a :FullProfessor . ?p :name ?n . ?p :researchInterest "Research7" .
        ?p :telephone ?t . ?p :doctoralDegreeFrom ?u""",
    "star 3": """?s :name ?n . ?s :emailAddress ?e . ?s :teachingAssistantOf ?c .
        ?s :undergraduateDegreeFrom ?u""",
    "snowflake 1": f"""?s a :UndergraduateStudent . ?s :name ?n . ?s :takesCourse ?c .
        ?c a :Course . ?c :name ?title . {_PROFESSOR} :teacherOf ?c""",
    "snowflake 2": """?b a :Publication . ?b :name ?title . ?b :publicationAuthor ?p .
        ?p a :FullProfessor . ?p :researchInterest "Research3" . ?p :worksFor ?d . ?d :name ?n""",
    "snowflake 3": f"""?s a :GraduateStudent . ?s :emailAddress ?e . ?s :advisor ?p .
        ?p :name ?n . ?p :doctoralDegreeFrom {_UNIVERSITY} . ?s :memberOf ?d . ?d a :Department""",
    "cyclic 1": """?s a :GraduateStudent . ?u a :University . ?d a :Department .
        ?s :memberOf ?d . ?d :subOrganizationOf ?u . ?s :undergraduateDegreeFrom ?u""",
    "cyclic 2": """?s a :UndergraduateStudent . ?p a :FullProfessor . ?c a :Course .
        ?s :advisor ?p . ?p :teacherOf ?c . ?s :takesCourse ?c""",
    "cyclic 3": """?b :publicationAuthor ?s . ?b :publicationAuthor ?p . ?s :advisor ?p .
        ?p :headOf ?d . ?s :memberOf ?d""",
}
QUERIES = {name: " ".join(text.split()).split(" . ") for name, text in _TEXTS.items()}

_STUDENTS = " ".join(
    f"<http://www.Department{department}.University0.edu/UndergraduateStudent{number}>"
    for department in range(10)
    for number in range(200)
)
# Queries with nothing to gain, which show what the planner costs.
ORDINARY = [
    f"SELECT * {{ {_PROFESSOR} ?p ?o }}",
    f"ASK {{ {_PROFESSOR} :worksFor {_DEPARTMENT} }}",
    f"DESCRIBE {_PROFESSOR}",
    "SELECT * { ?s :takesCourse ?c }",
    "SELECT * { ?s ?p ?o } LIMIT 10",
    "SELECT ?d (COUNT(*) AS ?n) { ?p :worksFor ?d } GROUP BY ?d ORDER BY DESC(?n) ?d LIMIT 5",
    f"""SELECT * {{ ?p :worksFor {_DEPARTMENT} OPTIONAL {{ ?p :headOf ?d }}
        OPTIONAL {{ ?p :researchInterest ?r }} FILTER NOT EXISTS {{ ?p a :Lecturer }} }}""",
    f"SELECT * {{ {{ {_PROFESSOR} :name ?n }} UNION {{ {_PROFESSOR} :emailAddress ?n }} }}",
    f"CONSTRUCT {{ ?s :knows {_PROFESSOR} }} {{ ?s :advisor {_PROFESSOR} ; :name ?n }}",
    f"SELECT ?n {{ VALUES ?s {{ {_STUDENTS} }} ?s :name ?n }}",
]
