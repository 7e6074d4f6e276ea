"""The page, in headless Chromium."""

import csv
import re
import shutil
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync"
)
FRAUD_PATH = {"from": ":carol", "to": ":pete", "predicates": [":paid", ":wired"]}
ODD_PATH = {"from": "odd:start", "to": "odd:end"}

# What the browser really laid out: text outside its box, and boxes that meet or leave the picture.
FAULTS_IN_THE_PICTURE = """svg => {
  const inside = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1
    && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  const meet = (a, b) => a.left < b.right && b.left < a.right
    && a.top < b.bottom && b.top < a.bottom;
  const boxes = [...svg.querySelectorAll(".node, .label, .tags text")]
    .map((group) => [group, (group.querySelector("rect") ?? group).getBoundingClientRect()])
    .filter(([, frame]) => frame.width);
  if (!boxes.length) return ["no text"];
  return boxes.filter(([group, frame]) => !inside(frame, svg.getBoundingClientRect())
    || [...group.querySelectorAll("text")].some((t) => !inside(t.getBoundingClientRect(), frame))
    || boxes.some(([other, its]) => other !== group && meet(frame, its))
  ).map(([group]) => group.textContent);
}"""
# The same for all nodes, also where the picture is too far away to show their boxes.
OVERLAPPING_NODES = """svg => {
  const boxes = [...svg.querySelectorAll(".node")].map((node) => {
    const { e, f } = node.transform.baseVal[0].matrix;
    const { width, height } = node.querySelector("rect");
    return [e, f, width.baseVal.value, height.baseVal.value];
  });
  return boxes.filter((a) => boxes.some((b) => a !== b
    && 2 * Math.abs(a[0] - b[0]) < a[2] + b[2] && 2 * Math.abs(a[1] - b[1]) < a[3] + b[3])).length;
}"""
DIGITS = "{ 0 1 2 3 4 5 6 7 8 9 }"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("the page's tests need chromium on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS.split())


@pytest.fixture
def page(browser):
    """A test also fails if a script does, or if the page breaks its own security policy."""
    page, faults = browser.new_page(reduced_motion="reduce"), []
    page.on("pageerror", faults.append)
    page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
    yield page
    page.close()
    assert faults == []


def visit(page, server, tab, form=None):
    page.goto(f"{server.url}#{tab}" + (f"?{urlencode(form, True)}" if form else ""))
    return page.locator(f"#tab-{tab}")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def details_of(page, name):
    page.locator(".node", has_text=name).click()
    expect(page.locator("#inspector h3")).to_have_text(name)
    return page.locator("#inspector")


def downloaded(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return download.value.path().read_text("utf-8-sig")


def test_a_path_by_keyboard_alone_and_then_by_its_address(page, server):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    tab = visit(page, server, "path")
    tab.get_by_role("combobox", name="From").focus()
    for typed, name in (("caro", "Carol Voss"), ("lindq", "Pete Lindqvist")):
        page.keyboard.insert_text(typed)  # at once, or the list for a part of it could be taken
        expect(tab.get_by_role("listbox").get_by_role("option").first).to_contain_text(name)
        for key in ("ArrowDown", "Enter", "Tab"):
            page.keyboard.press(key)
    page.keyboard.type("paid\nwired\n")
    page.keyboard.press("Tab")
    page.keyboard.type("?x :marriedTo :amy\n\n")
    expect(page.locator(".node.via")).to_contain_text("Dan Okafor")
    page.reload()
    expect(page.locator(".node.via")).to_contain_text("Dan Okafor")
    expect(tab.get_by_role("combobox", name="From")).to_have_value("Carol Voss")
    assert all(url.startswith(server.url) for url in asked)


def test_the_picture_by_keyboard_alone(page, server):
    visit(page, server, "path", FRAUD_PATH)
    expect(page.locator(".node")).to_have_count(3)
    page.locator("#canvas").focus()
    for key in ("ArrowLeft", "ArrowLeft", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#inspector:focus h3")).to_have_text("Harbour Bank")
    for key in ("Escape", "e"):
        page.keyboard.press(key)
    expect(page.locator(".node", has_text="Rosa Imhof")).to_be_visible()
    page.keyboard.press("Delete")
    expect(page.locator(".edge")).to_have_count(0)
    page.keyboard.press("Control+z")
    expect(page.locator(".edge")).to_have_count(3)


def test_pan_zoom_drag_and_fit(page, server):
    visit(page, server, "path", FRAUD_PATH)
    carol, pete = page.locator(".node.source rect"), page.locator(".node.target rect")
    at_first = carol.bounding_box()

    def drag(x, y):
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 40, y + 60, steps=2)
        page.mouse.up()
        page.evaluate("new Promise(requestAnimationFrame)")

    drag(at_first["x"], at_first["y"] - 100)
    assert carol.bounding_box()["y"] == pytest.approx(at_first["y"] + 60, abs=1)
    page.mouse.wheel(0, 1000)
    expect(page.locator(".tags")).to_contain_text("Carol Voss")
    button(page, "Fit").click()
    assert carol.bounding_box() == at_first
    other = pete.bounding_box()
    drag(at_first["x"] + 20, at_first["y"] + 20)
    assert carol.bounding_box()["x"] == pytest.approx(at_first["x"] + 40, abs=1)
    assert pete.bounding_box() == other


def test_stepping_through_alternatives_merging_them_and_on_to_the_editor(page, server):
    visit(page, server, "path", FRAUD_PATH)
    canvas = page.locator("#canvas")
    expect(canvas).to_contain_text("Harbour Bank")
    page.get_by_label("Next path").click()
    expect(canvas).to_contain_text("Bluefin Trading")
    expect(page.locator("h2")).to_have_text("4 edges 2 more than the shortest")
    button(page, "All in one").click()
    expect(page.locator(".edge")).to_have_count(6)
    button(page, "SPARQL").click()
    expect(page.locator(".code")).to_contain_text("PATH :carol (:paid|:wired)* :pete")
    page.get_by_text("Open in the editor").click()
    expect(page.locator("tbody tr")).to_have_count(6)
    button(page, "Plan").click()
    expect(page.locator(".plan")).to_contain_text(":carol")
    page.go_back()
    expect(page.locator(".edge")).to_have_count(2)


def test_a_node_becomes_a_condition_an_end_and_a_keyword(page, server):
    tab = visit(page, server, "path", FRAUD_PATH)
    button(details_of(page, "Harbour Bank"), "Avoid").click()
    details = details_of(page, "Dan Okafor")
    expect(details).to_contain_text(":Person")
    button(details, "To").click()
    expect(tab.get_by_role("combobox", name="To")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".node.target")).to_contain_text("Dan Okafor")
    button(details_of(page, "Bluefin Trading"), "Keyword").click()
    page.keyboard.type("Amy Okafor\n\n")
    expect(page.locator(".node.keyword")).to_contain_text(["Bluefin Trading", "Amy Okafor"])
    expect(page.locator("h2")).to_have_text("2 triples proved minimal")


def test_paging_through_a_hub(page, server):
    visit(page, server, "path")
    page.get_by_role("combobox", name="Add a thing").press_sequentially("odd:hub\n")
    details = page.locator("#inspector")
    for shown in (20, 25):
        button(details, "Draw outgoing spoke").click()
        expect(details.locator(".bundle")).to_contain_text(f"{shown} of 25")
        expect(page.locator(".edge")).to_have_count(shown)
    assert page.locator("#canvas").evaluate(OVERLAPPING_NODES) == 0
    details.locator(".bundle [aria-expanded]").click()
    button(details, "Next page").click()
    expect(details.locator(".neighbours li")).to_have_count(5)


def test_edge_options_records_and_cycles(page, server):
    tab = visit(page, server, "path", {"from": "odd:ash", "to": "odd:cedar"})
    expect(page.locator(".edge")).to_have_count(1)
    tab.get_by_text("Data on the edges").click()
    expect(tab.get_by_label("Cheapest by").locator("option")).to_have_text(["—", "fare"])
    tab.get_by_label("Cheapest by").select_option("odd:fare")
    button(tab, "Find paths").click()
    expect(page.locator("h2")).to_have_text("2 edges a cheapest path, total odd:fare 5")
    button(tab, "Add a condition").click()
    tab.get_by_label("Property").select_option("odd:fare")
    tab.get_by_label("Value").press_sequentially("3\n")
    expect(page.locator("h2")).to_contain_text("total odd:fare 7")
    page.locator(".label", has_text="fare 4").click()
    expect(page.locator("#inspector .record")).to_contain_text(["fare4", "fare2"])
    page.reload()
    expect(page.locator("h2")).to_contain_text("total odd:fare 7")
    visit(page, server, "cycles", {"predicates": "odd:bus", "ordered": "odd:day", "least": 3})
    expect(page.locator("h2")).to_contain_text("A cycle of 3 edges")


def test_a_view_that_fits_is_on_and_has_a_switch(page, server):
    visit(page, server, "path", {"from": "odd:Wheel"})
    expect(page.locator(".label")).to_have_text("partOf [owl]")
    page.get_by_role("switch", name="owl").uncheck()
    expect(page.locator(".label").first).to_have_text("subClassOf")
    page.reload()
    expect(page.locator(".label").first).to_have_text("subClassOf")
    expect(page.get_by_role("switch", name="owl")).not_to_be_checked()


def test_a_partial_match_is_marked_beside_the_proof(page, server):
    visit(page, server, "connect", {"keywords": ["Voss", "Amy Okafor"]})
    expect(page.locator("h2")).to_contain_text('minimal, but "Voss" matched only part of a name')
    expect(page.locator(".note")).to_contain_text("part of the name of Carol Voss (:carol)")


def test_a_typo_is_not_no_path_and_no_path_offers_a_way(page, server):
    tab = visit(page, server, "path", {"from": ":pete", "to": ":carl"})
    expect(tab.get_by_role("combobox", name="To")).to_have_attribute("aria-invalid", "true")
    button(page, "Use :carol").click()
    expect(page.locator("h2")).to_have_text("No path")
    button(page, "Swap the ends").click()
    expect(page.locator("h2")).to_contain_text("2 edges")
    visit(page, server, "path", {"from": "odd:a", "to": "odd:c"})
    button(page, "Include named graphs").click()
    expect(page.locator(".edge")).to_have_count(2)
    expect(page.get_by_role("switch", name="Named graphs")).to_be_checked()


def test_the_editor_colours_completes_and_points_at_errors(page, server):
    tab = visit(page, server, "query")
    editor, choices = tab.get_by_role("textbox"), tab.get_by_role("option")
    editor.focus()
    for typed, first in (("sel", "SELECT"), (" ?who { pat", "PATH"), (" :car", "Carol Voss")):
        page.keyboard.insert_text(typed)
        expect(choices.first).to_contain_text(first)
        page.keyboard.press("Tab")
    for typed, first in ((" ^rdf", "rdf:"), ("ty", "rdf:type"), (" ?w", "?who")):
        page.keyboard.insert_text(typed)
        expect(choices.first).to_contain_text(first)
        page.keyboard.press("Tab")
    expect(editor).to_have_value("SELECT ?who { PATH :carol ^rdf:type ?who")
    for _ in range(16):
        page.keyboard.press("ArrowLeft")
    expect(tab.locator("#editor-meaning")).to_have_text(":carol Carol Voss")
    expect(tab.locator(".token-extension")).to_have_text("PATH")
    editor.fill('SELECT * {\n  ?s ?p "😀" oops .\n}')
    editor.press("Control+Enter")
    expect(page.get_by_role("alert")).to_contain_text("line 2")
    assert editor.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == "oops"


def test_rows_sort_download_and_lead_to_the_picture(page, server):
    rows = r"""(odd:sum 10 "-1+1") (:dan -9 "@x") (:amy 9.5 " =1,\"2\"\n") (UNDEF UNDEF "\tx")"""
    visit(page, server, "query", {"query": f"SELECT * {{ VALUES (?a ?b ?c) {{ {rows} }} }}"})
    button(page.locator("thead"), "b").click()
    expect(page.locator("td:nth-child(2)")).to_have_text(["-9", "9.5", "10", ""])
    assert list(csv.reader(downloaded(page, "Download CSV").splitlines(keepends=True))) == [
        ["a", "a label", "b", "c"],
        ["http://example.org/case/dan", "Dan Okafor", "-9", "'@x"],
        ["http://example.org/case/amy", "Amy Okafor", "9.5", '\' =1,"2"\n'],
        ["http://example.org/odd/sum", "'=SUM(A1:A9)", "10", "'-1+1"],
        ["", "", "", "'\tx"],
    ]
    button(page, "Dan Okafor").click()
    expect(page.locator(".node.selected")).to_contain_text("Dan Okafor")


def test_a_download_has_the_rows_that_the_table_lacks(page, server):
    text = f"SELECT * {{ VALUES ?a {{ 1 2 }} {' '.join(f'VALUES ?{x} {DIGITS}' for x in 'bcd')} }}"
    visit(page, server, "query", {"query": text})
    expect(page.locator("h2")).to_contain_text("The first 1,000 rows")
    assert len(downloaded(page, "Download CSV").splitlines()) == 2001


def test_an_example_runs(page, server):
    visit(page, server, "cycles").locator(".example").click()
    expect(page.locator("h2")).to_contain_text("A cycle of 3 edges")


def test_markup_in_the_data_stays_text(page, server):
    tab = visit(page, server, "path", ODD_PATH)
    expect(page.locator(".label").first).to_contain_text("<b>links</b>")
    saved = ElementTree.fromstring(downloaded(page, "Save SVG"))
    tags = {part.tag.partition("}")[2] for part in saved.iter()}
    assert tags == {"svg", "g", "rect", "path", "text", "title"}
    page.locator(".node.source").click()
    expect(page.locator("#inspector")).to_contain_text(re.compile("<img src=x.*<b>links</b>"))
    tab.get_by_role("combobox", name="From").fill("Zed")
    expect(tab.get_by_role("listbox")).to_contain_text("<img src=x")
    visit(page, server, "connect", {"keywords": ["odd:start", "<img src=x> nothing"]})
    expect(page.get_by_role("alert")).to_contain_text("<img src=x>")
    visit(page, server, "query", {"query": "SELECT * { ?s ?p ?o } # <img src=x>"})
    expect(page.locator("table")).to_contain_text("<script>window.harmed=1</script>")
    assert page.locator("main :is(img, script, b, [href^=javascript])").count() == 0
    assert page.evaluate("window.harmed") is None


@pytest.mark.parametrize("width", [360, 1280])
def test_nothing_overlaps_or_is_clipped(page, server, width):
    page.set_viewport_size({"width": width, "height": 800})
    everything = {"query": "CONSTRUCT WHERE { ?s ?p ?o }"}
    for name, form in (("path", FRAUD_PATH), ("path", ODD_PATH), ("query", everything)):
        page.goto("about:blank")
        visit(page, server, name, form)
        expect(page.locator(".node").first).to_be_attached()
        page.evaluate("new Promise(requestAnimationFrame)")
        assert page.locator("#canvas").evaluate(FAULTS_IN_THE_PICTURE) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_500_edges_fit_the_screen_with_names_that_can_be_read(page, server):
    text = f"""CONSTRUCT {{ ?s :to ?o }} {{
      VALUES ?a {{ 0 1 2 3 4 }} VALUES ?b {DIGITS} VALUES ?c {DIGITS}
      BIND(100 * ?a + 10 * ?b + ?c + 1 AS ?n)
      BIND(IRI(CONCAT("urn:n", STR(?n))) AS ?o) BIND(IRI(CONCAT("urn:n", STR(FLOOR(?n / 7)))) AS ?s)
    }}"""
    visit(page, server, "query", {"query": text})
    expect(page.locator(".edge")).to_have_count(500)
    canvas = page.locator("#canvas")
    assert (canvas.evaluate(FAULTS_IN_THE_PICTURE), canvas.evaluate(OVERLAPPING_NODES)) == ([], 0)
    assert page.locator(".tags text").count() > 30
    (tag := page.locator(".tags text").first).click()
    expect(page.locator("#inspector h3")).to_have_text(tag.text_content())


def test_a_link_does_not_run_by_itself_where_service_is_allowed(page, open_server, neighbour):
    tab = visit(page, open_server, "query", {"query": f"ASK {{ SERVICE <{neighbour.url}> {{}} }}"})
    expect(tab.locator(".example").first).to_be_visible()
    assert neighbour.visits == []
    button(tab, "Run").click()
    expect(page.locator(".boolean")).to_have_text("true")
