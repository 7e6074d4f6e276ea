"""What a release promises: its names, signatures, flags and routes, and that old stores open.

A failure here means a break for users. Add to these lists; do not take from them.
"""

import inspect
import tarfile
from pathlib import Path

import pytest
import typer.main

import rdfreach
from rdfreach.cli.app import app
from rdfreach.server.app import Settings, make_app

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
    "backup": "target_directory",
    "close": "",
}
PICTURES = "to_svg to_dot to_networkx names triples vertices views"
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
    "index": "--drop --label --memory-limit --landmarks --from --spark --timeout --prefix",
    "info": "--json --view --no-views",
    "view": "--drop --file -f --encoding --timeout --prefix --memory-limit",
    "export": "--format --graph",
    "serve": """--host --port --allow-updates --allow-network --allow-host --allow-origin --timeout
        --workers --max-queue --max-body --worker-memory --prefix --language --view --no-views""",
}
# One folder for each store format, as the release that introduced it wrote it.
OLD_STORES = sorted((Path(__file__).parent / "stores").glob("*.tar.xz"))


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


def test_keywords_and_attributes(fraud):
    for answer, names in [
        (fraud.path(":carol", ":pete"), f"{PICTURES} via describe records cost values"),
        (
            fraud.connect([":carol", ":pete"])[0],
            f"{PICTURES} optimal lower_bound keywords matches similarity sparql answers",
        ),
        (fraud.query("SELECT * {}"), "variables serialize to_pandas to_arrow to_polars"),
        (fraud.explain("ASK {}"), "sparql"),
    ]:
        assert set(names.split()) <= set(dir(answer))


def test_flags():
    commands = typer.main.get_command(app).commands
    assert commands.keys() == FLAGS.keys()
    for name, command in commands.items():
        flags = {flag for option in command.params for flag in option.opts + option.secondary_opts}
        assert {flag for flag in flags if flag[0] == "-"} == set(FLAGS[name].split()), name


def test_routes():
    settings = Settings("127.0.0.1", 0, 1, 1, 1, 1, None, (), (), False, None)
    routes = make_app(None, set(), settings, "")._app.routes
    assert {"/", "/sparql", "/query", "/update", "/store"} <= {route.path for route in routes}


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize("archive", OLD_STORES, ids=lambda path: path.name)
def test_a_released_store_opens_whole(archive, read_only, tmp_path, fraud):
    """The fraud example with every index, and then two small writes."""
    with tarfile.open(archive) as packed:
        packed.extractall(tmp_path, filter="data")
    fraud.update("INSERT DATA { :pete :paid :zoe . GRAPH :notes { :zoe rdfs:label 'Zoë'@nl } }")
    with rdfreach.Store(tmp_path / "store", read_only=read_only) as store:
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


def test_there_is_an_old_store():
    assert OLD_STORES
