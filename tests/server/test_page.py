"""The page, in headless Chromium."""

import shutil
from urllib.parse import urlencode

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
  const inside = (a, b) => a.left >= b.left && a.right <= b.right
    && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  const meet = (a, b) => a.left < b.right && b.left < a.right
    && a.top < b.bottom && b.top < a.bottom;
  const groups = [...svg.querySelectorAll(".vertex, .label")];
  const frame = (group) => group.querySelector("rect").getBoundingClientRect();
  return groups.filter((group) => !inside(frame(group), svg.getBoundingClientRect())
    || [...group.querySelectorAll("text")]
      .some((t) => !inside(t.getBoundingClientRect(), frame(group)))
    || groups.some((other) => other !== group && meet(frame(group), frame(other)))
  ).map((group) => group.textContent);
}"""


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
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
    yield page
    page.close()
    assert faults == []


def visit(page, server, view, form=None):
    page.goto(f"{server.url}#{view}" + (f"?{urlencode(form, True)}" if form else ""))
    return page.locator(f"#view-{view}")


def test_a_path_by_keyboard_alone_and_then_by_its_address(page, server):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    view = visit(page, server, "path")
    view.get_by_role("combobox", name="From").focus()
    for typed, name in (("caro", "Carol Voss"), ("lindq", "Pete Lindqvist")):
        page.keyboard.insert_text(typed)  # at once, or the list for a part of it could be taken
        expect(view.get_by_role("option").first).to_contain_text(name)
        for key in ("ArrowDown", "Enter", "Tab"):
            page.keyboard.press(key)
    page.keyboard.type("paid\nwired\n")
    page.keyboard.press("Tab")
    page.keyboard.type("?x :marriedTo :amy\n")
    expect(view.locator("svg .via")).to_contain_text("Dan Okafor")
    expect(view.locator(".question")).to_contain_text("PATH :carol (:paid|:wired)* :pete")
    page.reload()
    expect(view.locator("svg .via")).to_contain_text("Dan Okafor")
    expect(view.get_by_role("combobox", name="From")).to_have_value("Carol Voss")
    assert all(url.startswith(server.url) for url in asked)


def test_stepping_through_alternatives_and_on_to_the_editor(page, server):
    view = visit(page, server, "path", FRAUD_PATH)
    expect(view.locator("svg")).to_contain_text("Harbour Bank")
    view.get_by_label("Next path").click()
    expect(view.locator("svg")).to_contain_text("Bluefin Trading")
    expect(view.locator("h2")).to_have_text("4 edges 2 more than the shortest")
    view.get_by_text("Open in the editor").click()
    editor = page.locator("#view-query")
    expect(editor.locator("tbody tr")).to_have_count(6)
    editor.get_by_role("button", name="Graph").click()
    expect(editor.locator("svg .edge")).to_have_count(6)
    editor.get_by_role("button", name="Plan", exact=True).click()
    expect(editor.locator(".plan")).to_contain_text(":carol")
    page.go_back()
    expect(view.locator("svg")).to_be_visible()


def test_connect_marks_the_keywords(page, server):
    view = visit(page, server, "connect")
    view.get_by_role("combobox", name="Keywords").press_sequentially("Carol\nAmy Okafor\n\n")
    expect(view.locator("svg .keyword")).to_contain_text(["Carol Voss", "Amy Okafor"])
    expect(view.locator("h2")).to_have_text("3 triples proved minimal")


def test_a_partial_match_is_marked_beside_the_proof(page, server):
    view = visit(page, server, "connect", {"keywords": ["Voss", "Amy Okafor"]})
    expect(view.locator("h2")).to_contain_text('minimal, but "Voss" matched only part of a name')
    expect(view.locator(".note")).to_contain_text("part of the name of Carol Voss (:carol)")


def test_a_typo_is_not_no_path_and_no_path_offers_a_way(page, server):
    view = visit(page, server, "path", {"from": ":pete", "to": ":carl"})
    expect(view.get_by_role("combobox", name="To")).to_have_attribute("aria-invalid", "true")
    view.get_by_role("button", name="Use :carol").click()
    expect(view.locator("h2")).to_have_text("No path")
    view.get_by_role("button", name="Ignore direction").click()
    expect(view.locator("svg .target")).to_contain_text("Carol Voss")


def test_an_error_is_selected_in_the_editor(page, server):
    view = visit(page, server, "query")
    editor = view.get_by_role("textbox")
    editor.fill('SELECT * {\n  ?s ?p "😀" oops .\n}')
    editor.press("Control+Enter")
    expect(view.get_by_role("alert")).to_contain_text("line 2")
    assert editor.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == "oops"


def test_an_example_runs(page, server):
    view = visit(page, server, "connect")
    view.locator(".example").click()
    expect(view.locator("svg .keyword")).to_have_count(3)


def test_markup_in_the_data_stays_text(page, server):
    view = visit(page, server, "path", ODD_PATH)
    expect(view.locator("svg .label").first).to_contain_text("<b>links</b>")
    view.get_by_role("combobox", name="From").fill("Zed")
    expect(view.get_by_role("option")).to_contain_text(["<img src=x"])
    view = visit(page, server, "connect", {"keywords": ["odd:start", "<img src=x> nothing"]})
    expect(view.get_by_role("alert")).to_contain_text("<img src=x>")
    view = visit(page, server, "query", {"query": "SELECT * { ?s ?p ?o }"})
    expect(view.locator("table")).to_contain_text("<script>window.harmed=1</script>")
    assert page.locator("main :is(img, script, b, [href^=javascript])").count() == 0
    assert page.evaluate("window.harmed") is None


@pytest.mark.parametrize("width", [360, 1280])
def test_nothing_overlaps_or_is_clipped(page, server, width):
    page.set_viewport_size({"width": width, "height": 800})
    everything = {"query": "CONSTRUCT WHERE { ?s ?p ?o }"}
    for name, form in (("path", FRAUD_PATH), ("path", ODD_PATH), ("query", everything)):
        page.goto("about:blank")
        view = visit(page, server, name, form)
        if name == "query":
            view.get_by_role("button", name="Graph").click()
        assert view.locator("svg").evaluate(FAULTS_IN_THE_PICTURE) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_link_does_not_run_by_itself_where_service_is_allowed(page, open_server, neighbour):
    view = visit(page, open_server, "query", {"query": f"ASK {{ SERVICE <{neighbour.url}> {{}} }}"})
    page.wait_for_load_state("networkidle")
    expect(view.locator(".example").first).to_be_visible()
    assert neighbour.visits == []
    view.get_by_role("button", name="Run").click()
    expect(view.locator(".boolean")).to_have_text("true")
