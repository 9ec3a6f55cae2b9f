"""The static site, read from disk with the network off."""

import io
import re
from inspect import isclass
from urllib.parse import unquote

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support import LESSONS, NOTEBOOKS, ROOT, name_of
from tools import public_interface as public
from tools.build_site import build

# A dollar sign before a digit is money.
UNSET_FORMULA = re.compile(r"\$(?!\d)")
NEEDS_A_NOTEBOOK = re.compile(r"Run All|Shift.{1,5}Enter|\b(?:this|their|each|in a|[Rr]un the) cell\b|\bThe check will")
BOILERPLATE = re.compile(r"click to unfold|answer = \(?\.\.\.|check_all|check_solution|widgets\.progress")
FIRST_LESSON = "lessons/0-foundations/0.1-poisson-process.html"
WIDTHS = [320, 390, 768, 1010, 1100, 1320, 1366, 1440, 1920]
SIDEWAYS = """() => [document.body, document.querySelector(".content")]
    .some(box => box.scrollWidth > Math.min(box.clientWidth, document.documentElement.clientWidth))"""
SCROLLING_FORMULAS = """() => [...document.querySelectorAll(".math-wrapper")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).length"""


@pytest.fixture
def page(browser):
    page = browser.new_page(offline=True, viewport={"width": 1366, "height": 768})
    yield page
    page.context.close()


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate("formulasFitted")


def unfold(page):
    page.evaluate("document.querySelectorAll('article details').forEach(details => details.open = true)")


def resize(page, width, height=768):
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(drawn)))")


def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def pictures(lesson):
    cells = nbformat.read(lesson, as_version=4).cells
    shown = [output for cell in cells if "br.widgets.check(" not in cell.source for output in cell.get("outputs", [])]
    return [output for output in shown if "image/png" in output.get("data", {})]


def page_of(site, notebook):
    return (site / "lessons" / name_of(notebook)).with_suffix(".html")


def test_the_contents_list_each_chapters_lessons_in_order(site):
    front = (site / "index.html").read_text(encoding="utf-8")
    menus = re.findall(r'class="caption-text">(\d)\. .*?(<ul>.*?</ul>)', front, flags=re.DOTALL)
    listed = [(number, site / page) for number, menu in menus for page in re.findall(r'href="(.+?)"', menu)]
    assert listed == [(lesson.name[0], page_of(site, lesson)) for lesson in LESSONS]
    assert {"2. The inverse Gaussian", "3. Musa-Okumoto"} < set(re.findall(r'class="caption-text">(.*?)<', front))


def test_next_leads_from_the_front_page_through_the_course_to_the_readme(site):
    course = [ROOT / "lessons" / "start-here.ipynb", *LESSONS, ROOT / "lessons" / "glossary.ipynb"]
    here = site / "index.html"
    for expected in [*(page_of(site, notebook) for notebook in course), site / "README.html"]:
        link = re.search(r'class="next-page" href="(.+?)"', here.read_text(encoding="utf-8"))
        here = (here.parent / link[1]).resolve()
        assert here == expected


def test_no_page_asks_for_what_only_a_notebook_can_do(site):
    for notebook in NOTEBOOKS:
        article = parsed(page_of(site, notebook)).article
        assert not BOILERPLATE.findall(article.get_text()), notebook.name
        prose_and_outputs = " ".join(part.get_text() for part in article.select("p, .cell_output"))
        assert not NEEDS_A_NOTEBOOK.findall(prose_and_outputs), notebook.name
        exercises = article.select(".exercise")
        assert len(exercises) == notebook.read_text(encoding="utf-8").count("br.widgets.check("), notebook.name
        for exercise in exercises:
            assert exercise.get_text().strip().startswith("Exercise")
            assert {"Hint 1", "Worked solution"} < {summary.get_text() for summary in exercise.select("summary")}


def test_links_between_notebooks_find_their_pages_and_sections(site):
    pages = {page_of(site, path): page_of(site, path).read_text(encoding="utf-8") for path in NOTEBOOKS}
    followed = 0
    for page, text in pages.items():
        for target, anchor in re.findall(r'href="([\w./-]+)(?:#([^"]*))?"', text.partition("<article")[2]):
            found = (page.parent / target).resolve()
            assert found.is_file(), (page.name, target)
            assert found.suffix != ".ipynb", (page.name, target)
            if anchor and found in pages:
                assert f'id="{unquote(anchor)}"' in pages[found], (page.name, target, anchor)
                followed += 1
    assert followed


def test_each_lesson_links_to_its_deck_and_the_decks_links_find_their_pages_and_sections(site):
    for lesson in LESSONS:
        page = page_of(site, lesson)
        deck = (page.parent / parsed(page).select_one(".to-slides a")["href"]).resolve()
        assert deck == site / "slides" / f"{lesson.stem}.html"
        assert len(parsed(deck).select("img.explorer")) == len(parsed(page).select("img.explorer")), lesson.name
        for link in parsed(deck).select("a:not([href^='https:'])"):
            target, _, section = link["href"].partition("#")
            text = (deck.parent / target).read_text(encoding="utf-8")
            assert not section or f'id="{section}"' in text, (deck.name, link["href"])


def test_the_reference_has_every_public_name_and_is_in_the_contents(site):
    pages = {path.name: path.read_text(encoding="utf-8") for path in (site / "reference").iterdir()}
    front = (site / "index.html").read_text(encoding="utf-8")
    assert all(f'href="reference/{name}"' in front for name in pages)
    names = public.exported() | {f"{kind.__module__}.{kind.__name__}": kind for kind in public.returned()}
    members = [f"{name}.{member}" for name in names if isclass(names[name]) for member in public.members(names[name])]
    anchors = set(re.findall(r'id="([\w.]+)"', "".join(pages.values())))
    assert {*names, *members, "br.models.GoelOkumoto", "br.FailureTimes.binned"} - anchors == set()
    models = re.sub(r"<.*?>", "", pages["br.models.html"])
    assert "m(t) = theta (1 - exp(-beta t))" in models
    assert "The expected number of faults, found or not" in models
    assert "----------" not in models


def test_every_page_of_the_manual_is_in_the_menu(site):
    links = {link["href"] for link in parsed(site / "index.html").select(".sidebar-tree a")}
    manual = {path.relative_to(ROOT).with_suffix(".html").as_posix() for path in (ROOT / "docs").rglob("*.md")}
    assert manual == {link for link in links if link.startswith("docs/")}


def test_it_reads_offline_on_a_phone_with_mathematics_and_pictures(site, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    resize(page, 390)
    for lesson in LESSONS:
        visit(page, page_of(site, lesson))
        assert not page.locator(".math:not(:has(mjx-container)), mjx-merror").count(), lesson.name
        assert page.locator(".math").count() >= lesson.read_text("utf-8").count("$$") / 2, lesson.name
        assert not UNSET_FORMULA.search(page.locator("article").inner_text()), lesson.name
        assert page.locator("article img").count() == len(pictures(lesson)) > 0, lesson.name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)"), lesson.name
        assert "def solution" not in page.locator("article").inner_text()
        unfold(page)
        assert not page.evaluate(SIDEWAYS), lesson.name
        assert page.evaluate(SCROLLING_FORMULAS) == 0, lesson.name
    assert all(url.startswith(("file:", "data:", "blob:")) for url in requested)


@pytest.mark.parametrize("name", ["index.html", FIRST_LESSON, "docs/models.html", "reference/br.charts.html"])
def test_nothing_is_cut_off_at_any_width(site, page, name):
    visit(page, site / name)
    for width in WIDTHS:
        resize(page, width)
        assert not page.evaluate(SIDEWAYS), width


def test_a_broken_formula_loses_no_symbol_and_is_whole_again_when_there_is_room(site, page):
    symbols = """boxes => boxes.map(box => [...box.querySelectorAll("mjx-math :is(mjx-mi, mjx-mn, mjx-mo) mjx-c")]
        .map(symbol => symbol.className).join())"""
    visit(page, site / "lessons/0-foundations/0.7-gibbs.html")
    whole = page.locator(".math-wrapper").evaluate_all(symbols)
    resize(page, 320)
    assert page.locator(".formula-rows").count() > 3
    assert page.locator(".math-wrapper").evaluate_all(symbols) == whole
    resize(page, 1366)
    assert page.locator(".formula-rows").count() == 0


def test_code_that_scrolls_shows_that_there_is_more(site, page):
    resize(page, 390)
    visit(page, site / FIRST_LESSON)
    code = page.locator("pre", has_text="def staircase")
    expect(code).to_have_class("more-right")
    code.evaluate("box => box.scrollLeft = box.scrollWidth")
    expect(code).to_have_class("more-left")


@pytest.mark.parametrize("screen", [(1366, 768), (390, 844)])
def test_the_first_screen_has_the_ways_in_and_something_to_move(site, page, screen):
    resize(page, *screen)
    visit(page, site / "index.html")
    for name in ("Start reading", "Run the notebooks", "Analyse a file", "Teach it"):
        expect(page.get_by_role("link", name=name, exact=True)).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("slider")).to_be_in_viewport(ratio=1, timeout=30_000)
    expect(page.locator(".picture-drawn svg")).to_be_in_viewport(ratio=0.8)


def test_a_printed_lesson_has_its_hints_and_whole_code_and_no_menus(site, page):
    page.emulate_media(color_scheme="dark")
    visit(page, site / FIRST_LESSON)
    sheets = PdfReader(io.BytesIO(page.pdf(format="A5"))).pages
    text = "".join("".join(sheet.extract_text() for sheet in sheets).split())
    assert "Startfromacopyofsimulate" in text  # A hint.
    assert "x_range=(0,255),y_range=(0,28))" in text  # The end of a long line.
    assert not re.search("Skiptocontent|Backtotop|Onthispage|Musa-Okumoto", text, flags=re.IGNORECASE)
    assert page.locator("article details[open]").count() == 0
    page.emulate_media(media="print")
    expect(page.locator("article p").first).to_have_css("color", "rgb(0, 0, 0)")


@pytest.mark.parametrize(
    "name",
    [
        "index.html",
        "lessons/start-here.html",
        "lessons/glossary.html",
        "lessons/3-musa-okumoto/3.4-the-source.html",
        "docs/your-data.html",
        "reference/br.fleets.html",
    ],
)
def test_axe_finds_nothing_in_either_theme(site, page, name):
    visit(page, site / name)
    unfold(page)
    for explorer in page.locator(".picture:has(.explorer)").all():
        explorer.scroll_into_view_if_needed()
        expect(explorer.locator(".role-mark path").first).to_be_attached(timeout=30_000)
    # The dark theme is checked on a phone, where the menus fold away and boxes scroll.
    for theme, width in {"light": 1366, "dark": 390}.items():
        page.emulate_media(color_scheme=theme)
        resize(page, width)
        page.evaluate("Promise.allSettled(document.getAnimations().map(animation => animation.finished))")
        results = Axe().run(page)
        assert results.violations_count == 0, results.generate_report()


def test_no_column_is_headed_by_a_symbol_alone(site):
    """Axe takes such a heading for an empty one, and the sample above would miss most of them."""
    symbol_alone = re.compile(r'<th class="head"><p><span class="math[^<]*</span></p></th>')
    assert [path.name for path in site.rglob("*.html") if symbol_alone.search(path.read_text(encoding="utf-8"))] == []


def test_it_leaves_no_working_files_beside_the_site(site):
    assert not (site.parent / "jupyter_execute").exists()


def test_it_leaves_other_files_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(SystemExit, match="other files"):
        build(tmp_path)
