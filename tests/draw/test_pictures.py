import json
import re
import shutil
import subprocess
import sys
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
from rdfreach.cli.pictures import PictureFormat, write_answers
from rdfreach.draw.dot import to_dot
from rdfreach.draw.layout import Link, Size, lay_out
from rdfreach.draw.picture import Picture, of_triples
from rdfreach.draw.svg import to_svg
from rdfreach.draw.text import MOST_LINES, cleaned, width_of, wrapped

ROOT = Path(__file__).parents[2]
FRAUD = ROOT / "examples" / "fraud.ttl"
SVG = "{http://www.w3.org/2000/svg}"
MARKUP = ['<a href="x">', "&amp; \\N \\", '"]; x -> y; //', "javascript:go()", "]]>\x00\ufffe"]

edge_lists = st.lists(st.tuples(*[st.integers(0, n) for n in (8, 2, 8)]), min_size=1, max_size=16)
labels = st.one_of(st.text(min_size=1, max_size=60), st.sampled_from(MARKUP))


def node(number):
    return ox.NamedNode(f"urn:n{number}")


@pytest.fixture(scope="module")
def store():
    with rdfreach.Store() as opened:
        opened.load(FRAUD)
        yield opened


@pytest.fixture(scope="module")
def fraud_path(store):
    return store.path(":carol", ":pete", [":paid", ":wired"], via="?x :marriedTo :amy")


def groups(svg, kind):
    found = ElementTree.fromstring(svg).iter(SVG + "g")
    return [group for group in found if kind in group.get("class", "").split()]


def frame(group):
    x, y, width, height = (
        float(group.find(SVG + "rect").get(name)) for name in ("x", "y", "width", "height")
    )
    return x, y, x + width, y + height


def holds(box, point, margin):
    return all(box[axis] - margin < point[axis] < box[axis + 2] + margin for axis in (0, 1))


def points_in(text):
    return [tuple(map(float, pair)) for pair in re.findall(r"(-?[\d.]+),(-?[\d.]+)", text)]


def traced(path):
    """Points along SVG path data, by de Casteljau's rule."""
    here = None
    for piece in re.split("[MLC]", path)[1:]:
        controls = [here] * (here is not None) + points_in(piece)
        for step in range(11):
            level = controls
            while len(level) > 1:
                level = [
                    tuple(a + (b - a) * step / 10 for a, b in zip(p, q, strict=True))
                    for p, q in pairwise(level)
                ]
            yield level[0]
        here = controls[-1]


@given(edge_lists, st.lists(labels, min_size=12, max_size=12), st.sampled_from([0, 10**6]))
def test_any_graph_is_drawn_truly_and_nothing_overlaps(edges, names, width):
    triples = list(dict.fromkeys(ox.Triple(node(s), node(9 + p), node(o)) for s, p, o in edges))
    svg = to_svg(of_triples(triples, {node(n): name for n, name in enumerate(names)}), width)
    vertices = {group.findtext(SVG + "title"): frame(group) for group in groups(svg, "vertex")}
    assert set(vertices) == {str(term) for s, _, o in triples for term in (s, o)}
    boxes = [*vertices.values(), *map(frame, groups(svg, "label"))]
    paper = (
        -16,
        -16,
        *(float(ElementTree.fromstring(svg).get(n)) - 16 for n in ("width", "height")),
    )
    assert all(holds(paper, box[:2], 0) and holds(paper, box[2:], 0) for box in boxes)
    for a, b in combinations(boxes, 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]
    drawn = zip(triples, groups(svg, "edge"), groups(svg, "label"), strict=True)
    for (subject, predicate, target), edge, label in drawn:
        line, tip = list(traced(edge[0].get("d"))), points_in(edge[1].get("points"))[0]
        assert holds(vertices[str(subject)], line[0], 0.2)
        assert holds(vertices[str(target)], tip, 0.2)
        assert label.findtext(SVG + "title") == str(predicate)
        assert {box for box in boxes for p in line if holds(box, p, -0.2)} == {frame(label)}


@given(st.lists(st.integers(0, 100), max_size=25))
def test_a_tree_has_no_crossings(choices):
    links = [Link(choice % (n + 1), n + 1, Size(30, 10)) for n, choice in enumerate(choices)]
    places = lay_out([Size(40, 20)] * (len(links) + 1), links).vertices
    for one, other in combinations(links, 2):
        a, b, c, d = (places[v] for v in (one.first, one.second, other.first, other.second))
        assert a.along != c.along or (a.across - c.across) * (b.across - d.across) >= 0


@given(st.text(max_size=200))
def test_wrapping_fits_and_loses_only_what_it_marks(text):
    lines = wrapped(text, 14, 150)
    assert all(width_of(line, 14) <= 150.001 for line in lines)
    kept, whole = "".join("".join(lines).split()), "".join(cleaned(text).split())
    is_cut = len(lines) == MOST_LINES and kept.endswith("…")
    assert kept == whole or (is_cut and whole.startswith(kept[:-1]))


@pytest.mark.parametrize("name", MARKUP)
def test_markup_stays_text_in_svg(name):
    vertex = ox.NamedNode("javascript:go('&')")
    root = ElementTree.fromstring(to_svg(Picture([vertex], [], {vertex: name}, {}), 500))
    assert {e.tag.removeprefix(SVG) for e in root.iter()} == {"svg", "rect", "g", "title", "text"}
    assert [e.text for e in root.iter(SVG + "text")] == [name.replace("\x00\ufffe", "��")]


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz to read the DOT back")
def test_markup_stays_text_in_dot():
    vertices = [node(n) for n in range(len(MARKUP))]
    picture = Picture(vertices, [], dict(zip(vertices, MARKUP, strict=True)), {})
    run = subprocess.run(["dot", "-Tsvg"], input=to_dot(picture).encode(), capture_output=True)
    shown = [e.text for e in ElementTree.fromstring(run.stdout).iter(SVG + "text")]
    assert shown == [name.replace("\x00\ufffe", "��") for name in MARKUP]


def test_a_long_chain_is_drawn_and_a_huge_graph_refused():
    def chain(length):
        return of_triples([ox.Triple(node(n), node("p"), node(n + 1)) for n in range(length)], {})

    assert len(groups(to_svg(chain(1200), 800), "edge")) == 1200
    with pytest.raises(rdfreach.LimitError, match="too large to draw"):
        to_svg(chain(7000), 800)


def test_a_path_marks_its_roles_and_turns_to_fit(fraud_path):
    svg = fraud_path._repr_svg_()
    texts = {role: groups(svg, role)[0][-1].text for role in ("source", "via", "target")}
    assert texts == {"source": "Carol Voss", "via": "Dan Okafor", "target": "Pete Lindqvist"}
    for drawing, axis in ((svg, 0), (fraud_path.to_svg(width=300), 1)):
        for first, second in pairwise(map(frame, groups(drawing, "vertex"))):
            assert first[axis + 2] < second[axis]


def test_the_empty_path_is_one_box(store):
    assert len(groups(store.path(":amy", ":amy").to_svg(), "vertex")) == 1


def test_a_connection_marks_vertices_and_predicates(store):
    (connection,) = store.connect([":carol", ":marriedTo"])
    marked = {group[-1].text for group in groups(connection.to_svg(), "keyword")}
    assert marked == {None, "Carol Voss", ":marriedTo"}  # the line of the edge has no text


def test_networkx(fraud_path):
    graph = fraud_path.to_networkx()
    assert {ox.Triple(s, p, o) for s, o, p in graph.edges} == set(fraud_path.triples)
    assert graph.nodes[fraud_path.via[0]] == {"label": "Dan Okafor", "role": "via"}


def test_the_shells_formats_hold_every_answer(store, capsys):
    paths = store.paths(":carol", ":pete", [":paid", ":wired"], top=2)

    def written(format, answers=paths):
        write_answers(answers, PictureFormat(format), store.prefixes)
        return capsys.readouterr().out

    triples = {quad.triple for quad in ox.parse(written("turtle"), ox.RdfFormat.TURTLE)}
    assert triples == {triple for path in paths for triple in path}
    assert len(groups(written("svg"), "edge")) == written("dot").count("->") == 6
    assert [each["length"] for each in json.loads(written("json"))] == [2, 4]
    assert (written("json", []), written("svg", [])) == ("[]\n", "")


def test_the_path_command_takes_a_format():
    command = [sys.executable, "-m", "rdfreach", "path", FRAUD, ":carol", ":pete", "--format=json"]
    (path,) = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert path["vertices"][0] == {
        "type": "uri",
        "value": "http://example.org/case/carol",
        "name": "Carol Voss",
        "role": "source",
    }
