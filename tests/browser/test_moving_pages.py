"""The explorers and pictures of the site's reading pages, which have no Python behind them."""

import json
from collections import defaultdict
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

from tools import course
from tools.book.grids import GRIDS, grid_of
from tools.book.running import pictured

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
LESSONS = {course.number_of(lesson): lesson for lesson in course.LESSONS}
EXPLORERS = ".picture:has(img.explorer)"
INPUTS = ".explorer-controls :is(input, select, button:has(.explorer-count))"
PATIENCE = 30_000

SETTLE = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
SMALLEST_LETTERING = """svg => Math.min(...[...svg.querySelectorAll("text")].map(
    text => parseFloat(text.getAttribute("font-size")) * svg.getBoundingClientRect().width / svg.width.baseVal.value
))"""
# Vega keeps its scene on the elements, and each item of the scene has the row that it was drawn from.
ROWS_DRAWN = """svg => {
    const marks = new Set([...svg.querySelectorAll(".role-mark > *")].map(element => element.__data__.mark));
    return [...marks].flatMap(mark => mark.items.map(({datum}) => [datum.series, datum.x, datum.y]));
}"""


@pytest.fixture
def visit(browser, site):
    """Opens a lesson from disk with the network off. Formulas are slow to set, and are tested elsewhere."""
    pages, errors = [], []

    def visit(number, **options):
        page = browser.new_page(offline=True, reduced_motion="reduce", **options)
        pages.append(page)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.route("**/mathjax/**", lambda route: route.fulfill(body=""))
        page.goto((site / "lessons" / LESSONS[number]).with_suffix(".html").as_uri())
        return page

    yield visit
    for page in pages:
        page.close()
    assert not errors


def drawn(box):
    box.evaluate("box => box.scrollIntoView({behavior: 'instant', block: 'center'})")
    expect(box.locator("svg")).to_be_visible(timeout=PATIENCE)
    return box


def first_explorer(page):
    return drawn(page.locator(EXPLORERS).first)


def appearance(explorer):
    explorer.page.evaluate(SETTLE)
    return explorer.evaluate(
        "box => [...box.querySelectorAll('.role-mark, .bayesrel-caption')].map(part => part.innerHTML).join()"
    )


def nudge(control):
    match control.evaluate("control => control.type"):
        case "range":
            control.press("End" if control.input_value() == "0" else "Home")
        case "select-one":
            control.select_option(index=0 if control.evaluate("menu => menu.selectedIndex") else 1)
        case _:
            control.tap()


def calls_in(lesson):
    cells = nbformat.read(course.FOLDER / lesson, as_version=4).cells
    return [name for cell in cells if cell.cell_type == "code" for name in course.EXPLORER.findall(cell.source)]


@pytest.mark.parametrize("number", LESSONS)
def test_on_a_phone_every_control_works_and_every_chart_can_be_read(visit, number):
    page = visit(number, **PHONE)
    expect(page.locator(EXPLORERS)).to_have_count(len(calls_in(LESSONS[number])))
    for box in page.locator(".picture:has([class*=drawn-from])").all():
        assert drawn(box).locator("svg").evaluate(SMALLEST_LETTERING) >= 9, box.locator("img").get_attribute("alt")
    for image in page.locator(".picture img:not([class*=drawn-from])").all():
        assert 11 * image.bounding_box()["width"] / int(image.get_attribute("width")) >= 9

    for explorer in page.locator(EXPLORERS).all():
        opening = explorer.locator(".bayesrel-caption").text_content()
        assert explorer.locator("img").get_attribute("alt").split()[-8:] == opening.split()[-8:]
        assert explorer.locator(INPUTS).count()
        for control in explorer.locator(INPUTS).all():
            before = appearance(explorer)
            nudge(control)
            assert appearance(explorer) != before, control.evaluate("control => control.outerHTML")
            expect(explorer.locator(".bayesrel-error")).to_have_count(0)
            explorer.get_by_role("button", name="Reset").dispatch_event("click")
            expect(explorer.locator(".bayesrel-caption")).to_have_text(opening)


def set_on_the_page(explorer, widget, place):
    if not widget.description:  # A seed.
        again = explorer.get_by_role("button", name="Simulate again")
        while f" {place + 1} of" not in again.text_content():
            again.click()
        return
    control = explorer.get_by_label(widget.description, exact=True)
    if isinstance(widget.value, bool):
        control.set_checked(bool(place))
    elif isinstance(widget.value, str):
        control.select_option(index=place)
    else:
        control.fill(str(place))


def points_by_series(rows):
    points = defaultdict(list)
    for series, x, y in rows:
        points[series].append((x, y))
    return {series: np.sort(own, axis=0) for series, own in points.items()}


@pytest.mark.parametrize("number", ["0.2", "0.5", "1.2", "4.4"])
def test_the_page_draws_what_the_kernel_would(visit, number):
    page = visit(number)
    rng = np.random.default_rng(0)
    live = [shown for cell, shown in pictured(LESSONS[number]) if course.EXPLORER.search(cell.source)]
    for box, kernel, function in zip(page.locator(EXPLORERS).all(), live, calls_in(LESSONS[number]), strict=True):
        explorer = drawn(box)
        grid = grid_of(kernel, GRIDS[function])
        for _ in range(3):
            for name, values in grid.items():
                place = int(rng.integers(len(values)))
                set_on_the_page(explorer, kernel.controls[name], place)
                kernel.move(**{name: values[place]})
            page.evaluate(SETTLE)
            assert explorer.locator(".bayesrel-caption").text_content() == kernel.caption
            lines = [line for panel in kernel._view.frame["datasets"].values() for line in panel]
            wanted = points_by_series(
                (line.series, x, y) for line in lines for x, y in zip(*line.columns[:2], strict=True)
            )
            shown = points_by_series(explorer.locator("svg").evaluate(ROWS_DRAWN))
            assert shown.keys() == wanted.keys()
            for series in wanted:
                np.testing.assert_allclose(shown[series], wanted[series], rtol=1e-7, atol=1e-37)
        kernel.close()


def test_a_preset_moves_the_sliders_that_it_sets(visit):
    explorer = first_explorer(visit("4.4"))
    explorer.get_by_role("slider", name="Their end, T0").press("Home")
    explorer.get_by_role("combobox", name="The paper's figures").select_option("Figure 2, bottom: m is 6")
    expect(explorer.get_by_role("slider", name="Imagined failures")).to_have_attribute("aria-valuetext", "6")
    expect(explorer.get_by_role("slider", name="Their end, T0")).to_have_attribute("aria-valuetext", "2")
    expect(explorer.locator(".bayesrel-caption")).to_contain_text("As if 6 failures had come by time 2.")


def test_a_stepper_steps_plays_to_the_end_and_stops_on_reset(visit):
    explorer = first_explorer(visit("0.5"))
    made = explorer.get_by_role("slider", name="Proposals made")
    explorer.get_by_role("button", name="Step").press("Enter")
    expect(explorer.locator(".bayesrel-caption")).to_contain_text("Proposal 41,")
    for key in ("End", "ArrowLeft", "ArrowLeft"):
        made.press(key)
    explorer.get_by_role("button", name="Play").click()
    expect(made).to_have_attribute("aria-valuetext", "400")
    explorer.get_by_role("button", name="Play").click()
    expect(explorer.get_by_role("button", name="Pause")).to_be_visible()
    explorer.get_by_role("button", name="Reset").click()
    expect(explorer.get_by_role("button", name="Play")).to_be_visible()
    expect(made).to_have_attribute("aria-valuetext", "40")


def test_controls_that_are_left_out_are_named(visit):
    note = visit("2.2").locator(".explorer-note")
    expect(note).to_contain_text("Shape kappa, lam")
    expect(note.get_by_role("link")).to_have_attribute("href", "../../docs/lessons.html")


def test_the_chart_follows_the_theme(visit):
    page = visit("0.3", color_scheme="dark")
    title = first_explorer(page).locator(".role-title text").first
    expect(title).to_have_attribute("fill", "#e0e0e0")
    page.emulate_media(color_scheme="light")
    expect(title).to_have_attribute("fill", "#262626")
    page.evaluate("document.body.dataset.theme = 'dark'")
    expect(title).to_have_attribute("fill", "#e0e0e0")


def test_the_still_picture_shows_in_print_and_without_javascript(visit):
    page = visit("0.3")
    explorer = first_explorer(page)
    expect(explorer.locator("img")).to_be_hidden()
    page.emulate_media(media="print")
    expect(explorer.locator("img")).to_be_visible()
    expect(explorer.locator(".picture-drawn")).to_be_hidden()
    expect(visit("0.3", java_script_enabled=False).locator("img.explorer").first).to_be_visible()


def test_nothing_is_loaded_until_it_comes_near_the_view(visit):
    page = visit("0.3")
    loaded = page.locator("script[src*='/pictures/']")
    page.evaluate(SETTLE)
    expect(loaded).to_have_count(0)
    first_explorer(page)
    expect(loaded).to_have_count(2)  # The library, and this explorer but not the next.


def test_the_download_before_the_first_explorer_moves(browser, site):
    """A phone also loads the charts on the way, and this server does not compress. `-rP` shows the figures."""
    sent = []

    class Counting(SimpleHTTPRequestHandler):
        def send_header(self, keyword, value):
            if keyword == "Content-Length":
                sent.append(int(value))
            super().send_header(keyword, value)

        def log_message(self, *_):
            pass

    folder = site / "_static" / "pictures"
    largest = max(path.stat().st_size for path in folder.glob("*.js") if path.stem != "library")
    print(f"\nThe largest explorer's file has {largest:,} bytes.")
    assert largest <= 1_000_000

    def weight(number):
        names = json.loads((folder / f"{number}.json").read_text())
        return sum((folder / f"{name}.js").stat().st_size for name in names)

    heaviest = sorted(LESSONS, key=weight)[-4:]
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Counting, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            for address in ["index.html", *(f"lessons/{LESSONS[n]}".replace(".ipynb", ".html") for n in heaviest)]:
                sent.clear()
                page = browser.new_page(**PHONE)
                page.goto(f"http://127.0.0.1:{server.server_port}/{address}", wait_until="networkidle")
                for box in page.locator(".picture:has([class*=drawn-from])").all():
                    if drawn(box).locator(INPUTS).count():
                        break
                expect(page.locator(INPUTS).first).to_be_visible()
                page.close()
                print(f"{address} takes {sum(sent):,} bytes.")
                assert sum(sent) <= 3_000_000
        finally:
            server.shutdown()
