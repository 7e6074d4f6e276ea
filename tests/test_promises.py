"""What a release promises: its names, signatures, flags and routes, and that old stores open.

A failure here means a break for users. Add to these lists; do not take from them.
"""

import inspect
import tarfile
from pathlib import Path

import pyoxigraph
import pytest
import typer.main

import rdfreach
from rdfreach.api.obstacle import CONDITIONS
from rdfreach.cli.app import app
from rdfreach.execution.functions import SIGNATURES
from rdfreach.io.ontologies.syntaxes import syntax_named
from rdfreach.io.tables.options import TYPES
from rdfreach.server.app import Settings, make_app
from rdfreach.syntax.edge_options import MODES
from tests.store.checks import canonical
from tests.stores import views_and_records

NAMES = """ArgumentError Connection Error Explanation LimitError LoadError LoadReport Path
    QuerySyntaxError QueryTimeoutError Solutions Store StoreError StoreLockedError Triples
    CycleError Obstacle Paths ServiceError Subgraphs TableReport UnknownTermError"""
PATH_OPTIONS = "via avoid within strategy"
EDGE_KEYWORDS = "path each_edge cheapest ordered strict earliest mode longest records"
PATH_KEYWORDS = f"{EDGE_KEYWORDS} graph timeout views"
SPARQL_OPTIONS = """bindings timeout strategy base_iri prefixes use_default_graph_as_union
    default_graph named_graphs substitutions custom_functions custom_aggregate_functions"""
METHODS = {
    "__init__": "path read_only memory_limit language",
    "load": "input format path graph to_graph base_iri lenient encoding progress "
    "contexts allow_network auth headers timeout",
    "load_table": "table source target relation relation_column id name base_iri prefixes graph "
    "columns types missing day_first decimal delimiter sheet encoding lenient progress",
    "load_endpoint": "url predicates remote_graph graph page_size lenient progress "
    "auth headers timeout",
    "set_credentials": "url auth headers",
    "dump": "output format from_graph prefixes base_iri",
    "query": f"query {SPARQL_OPTIONS} views",
    "update": f"update {SPARQL_OPTIONS}",
    "explain": f"query analyze {SPARQL_OPTIONS} views",
    "term": "name predicate graph views",
    "bind": "prefix namespace",
    "reachable": f"s t labels {PATH_OPTIONS} {PATH_KEYWORDS}",
    "reachable_many": f"sources targets labels {PATH_OPTIONS} {PATH_KEYWORDS}",
    "reach": f"s labels {PATH_OPTIONS} reverse {PATH_KEYWORDS}",
    "path": f"s t labels {PATH_OPTIONS} {EDGE_KEYWORDS} graph timeout language views",
    "why_not": f"s t labels {PATH_OPTIONS} {EDGE_KEYWORDS} graph timeout language views",
    "paths": f"""s t labels top {PATH_OPTIONS} {EDGE_KEYWORDS} all_paths graph timeout language
        views""",
    "cycles": """labels through top via avoid within path each_edge cheapest ordered strict earliest
        longest records graph timeout language views""",
    "connect": """keywords top labels avoid refine through_values strategy timeout graph language
        views""",
    "create_view": "name query timeout",
    "drop_view": "name",
    "build_index": "kind labels memory_limit progress landmarks timeout",
    "drop_index": "kind",
    "info": "",
    "from_graph": "graph",
    "from_dumps": "path dumps table predicates labels prefixes memory_limit spark timeout progress",
    "backup": "target_directory",
    "close": "",
}
PICTURES = "to_svg to_dot to_networkx names triples vertices views"
LOAD_REPORT = "files size skipped mended problems ignored views"
# Words that users pass as values.
WORDS = [
    (
        TYPES,
        "text integer decimal double boolean date datetime time epoch epoch_ms excel_date id skip",
    ),
    (MODES, "walk trail simple acyclic"),
    (
        SIGNATURES,
        "reachable reachableVia distance path component connect connectionSize similarity",
    ),
    (CONDITIONS, "strict within ordered cheapest each_edge mode avoid via"),
]
CLAUSES = [
    "EACH EDGE ?e { ?e :km [] } CHEAPEST BY :km COST ?c TOP 2",
    "ORDERED BY :km EARLIEST ACYCLIC EDGES (?s ?p ?o ?i ?record)",
    "STRICTLY ORDERED BY (:km :km) SIMPLE ALL SHORTEST",
    "TRAIL ALL PATHS",
    "LONGEST LENGTH ?n",
]
SEARCH_FLAGS = """--label -l --path --via --avoid --within --each-edge --cheapest --ordered --strict
    --earliest --longest --records --limit --format --graph --timeout --prefix --memory-limit
    --language --view --no-views"""
FLAGS = {
    "load": """--format --graph --base-iri --lenient --encoding --endpoint --predicate
        --remote-graph --page-size --memory-limit --prefix --source --target --relation
        --relation-column --id --name --columns --type --missing --day-first --month-first
        --decimal --delimiter --sheet --context --allow-network --header --timeout""",
    "query": """--file -f --format --explain --analyze --strategy --union --timeout --encoding
        --prefix --memory-limit --view --no-views --header""",
    "update": "--file -f --timeout --encoding --memory-limit --header",
    "path": f"{SEARCH_FLAGS} --mode --all --top --all-paths --strategy",
    "reach": f"{SEARCH_FLAGS} --mode --reverse",
    "cycles": f"{SEARCH_FLAGS} --through --top",
    "connect": """--top --sparql --label -l --avoid --through-values --refine --no-refine --strategy
        --format --graph --timeout --prefix --memory-limit --language --view --no-views""",
    "index": """--drop --label --memory-limit --landmarks --from --spark --timeout --prefix
        --predicate --source --target --relation --relation-column --id --name --columns --type
        --missing --day-first --month-first --decimal --delimiter --sheet --graph --base-iri
        --encoding --lenient""",
    "info": "--json --view --no-views",
    "view": "--drop --file -f --encoding --timeout --prefix --memory-limit",
    "export": "--format --graph",
    "serve": """--host --port --allow-updates --allow-network --allow-host --allow-origin --timeout
        --workers --max-queue --max-body --worker-memory --prefix --language --view --no-views""",
}
# The page's own routes, under /explorer, are private.
ROUTES = {
    "/": "GET",
    "/sparql": "GET POST",
    "/query": "GET POST",
    "/update": "POST",
    "/store": "GET HEAD PUT POST DELETE",
    "/store/{name:path}": "GET HEAD PUT POST DELETE",
}
# Each was written once, by the release that introduced what it holds.
STORES = Path(__file__).parent / "stores"


def test_names():
    assert set(rdfreach.__all__) == set(NAMES.split())
    for name in rdfreach.__all__:
        assert inspect.isclass(kind := getattr(rdfreach, name))
        assert issubclass(kind, rdfreach.Error) == name.endswith("Error")


@pytest.mark.parametrize("name", METHODS)
def test_signatures(name):
    parameters = inspect.signature(getattr(rdfreach.Store, name)).parameters.values()
    names = [p.name for p in parameters if p.name != "self" and p.kind != p.VAR_KEYWORD]
    assert names == METHODS[name].split()


def test_every_method_is_pinned():
    """The others are pyoxigraph's, and are compared with those."""
    public = {name for name in dir(rdfreach.Store) if not name.startswith("_")}
    assert public - set(dir(pyoxigraph.Store)) - {"prefixes"} <= METHODS.keys()


def test_keywords_and_attributes(fraud):
    for answer, names in [
        (fraud.path(":carol", ":pete"), f"{PICTURES} via describe records cost values"),
        (
            fraud.connect([":carol", ":pete"])[0],
            f"{PICTURES} optimal lower_bound keywords matches similarity sparql answers",
        ),
        (fraud.query("SELECT * {}"), "variables serialize to_pandas to_arrow to_polars"),
        (fraud.query("SELECT * {}"), "__arrow_c_stream__"),
        (fraud.query("CONSTRUCT {} {}"), "serialize to_svg"),
        (fraud.explain("ASK {}"), "sparql"),
        (fraud.paths(":carol", ":pete"), "to_svg to_dot to_networkx append"),
        (fraud.why_not(":pete", ":pete", via="?x :p :q"), "kind remedy pattern notes sought"),
        (
            fraud.connect(["Voss", ":pete"])[0].matches[0],
            "given term is_predicate candidates refined_from name partial deprecated",
        ),
        (fraud.load(b"<urn:a> <urn:p> 1 ."), LOAD_REPORT),
        (fraud.load_table(b"a,b\n1,2", id="a"), f"{LOAD_REPORT} rows base_iri types notes"),
    ]:
        assert set(names.split()) <= set(dir(answer))


def test_words():
    for known, words in WORDS:
        assert set(words.split()) <= set(known)
    assert all(map(syntax_named, ("obo", "obographs", "owx", "ofn")))


@pytest.mark.parametrize("clause", CLAUSES)
def test_syntax(clause):
    store = rdfreach.Store()
    store.bind("", "urn:x:")
    store.update("INSERT DATA { :a :p :b {| :km 1 |} }")
    views = "VIEW owl VIEW wikidata VIEW reified VIEW { ?a :q ?b } WHERE { ?a :p ?b }"
    assert store.query(f"{views} ASK {{ :a :q :b . PATH :a :p+ :b {clause} }}")


def test_flags():
    commands = typer.main.get_command(app).commands
    assert commands.keys() == FLAGS.keys()
    for name, command in commands.items():
        flags = {flag for option in command.params for flag in option.opts + option.secondary_opts}
        assert {flag for flag in flags if flag[0] == "-"} == set(FLAGS[name].split()), name


def test_routes():
    settings = Settings("127.0.0.1", 0, 1, 1, 1, 1, None, (), (), False, None)
    routes = make_app(None, set(), settings, "")._app.routes
    methods = {route.path: getattr(route, "methods", None) for route in routes}
    for path, promised in ROUTES.items():
        assert set(promised.split()) <= methods[path], path


def unpacked(name, folder):
    with tarfile.open(STORES / f"{name}.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return folder / "store"


@pytest.mark.parametrize("read_only", [False, True])
def test_a_released_store_opens_whole(read_only, tmp_path, fraud):
    """The fraud example with every index, and then two small writes."""
    folder = unpacked("format-1", tmp_path)
    fraud.update("INSERT DATA { :pete :paid :zoe . GRAPH :notes { :zoe rdfs:label 'Zoë'@nl } }")
    with rdfreach.Store(folder, read_only=read_only) as store:
        assert set(store) == set(fraud)
        assert store.prefixes[""] == fraud.prefixes[""]
        assert store.info()["indexes"].keys() == {
            "local",
            "landmark",
            "2hop",
            "reduction",
            "sketch",
        }
        for strategy in ("auto", "ins", "landmark", "2hop", "reduction"):
            assert store.reachable(":carol", ":zoe", [":paid", ":wired"], strategy=strategy)
            assert not store.reachable(":zoe", ":carol", strategy=strategy)
        assert len(store.connect(["Carol", "Amy"], strategy="sketch")[0]) == 3


@pytest.mark.parametrize("read_only", [False, True])
def test_a_store_with_views_and_records_opens_whole(read_only, tmp_path):
    views_and_records.fill(fresh := rdfreach.Store())
    with rdfreach.Store(unpacked("format-1-views", tmp_path), read_only=read_only) as store:
        # So a table's records keep their names, and loading it again adds nothing.
        assert canonical(store) == canonical(fresh)
        facts = store.info()
        queries = [(name, view["query"]) for name, view in facts["views"].items()]
        assert queries == [("owl", None), ("transfers", views_and_records.VIEW)]
        assert facts["indexes"]["2hop"]["views"] == ["owl", "transfers"]
        assert store.reachable(":ann", ":eve", strategy="2hop")
        assert not store.reachable(":ann", ":eve", views=[])
        paths = store.paths(":ann", ":eve", ordered=":day", cheapest=":amount")
        assert [(p.cost, p.views) for p in paths] == [(76.5, [None, "transfers", None])] * 2
        assert store.why_not(":ann", ":cy", ordered=":day").kind == "ordered"
        assert store.path(":Till", ":Shop", "part of").views == ["owl"]
        if not read_only:
            store.update("INSERT DATA { :t3 :debtor :eve ; :creditor :till . :key :partOf :till }")
            assert store.path(":ann", ":key").views[-2:] == ["transfers", "owl"]
