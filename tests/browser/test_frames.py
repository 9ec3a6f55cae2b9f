"""A view on a bare page, as frames arrive."""

import pytest
from playwright.sync_api import expect, sync_playwright

from bayesrel import widgets
from bayesrel.charts import vega
from tests.browser.support import chromium_or_skip
from tools.lab import launch_chromium

RUN = """(text) => import(URL.createObjectURL(new Blob([text], { type: "text/javascript" })))"""
SHOW = f"""async (state) => {{
    const listeners = {{}};
    const model = {{ get: (name) => state[name], on: (event, listener) => (listeners[event] = listener) }};
    const el = document.body.appendChild(document.createElement("div"));
    (await ({RUN})(state._esm)).default.render({{ model, el }});
    globalThis.send ??= (frame) => listeners["change:frame"]((state.frame = frame));
}}"""
DRAWING = """(view) => [...view.querySelectorAll(".role-mark path, .role-axis-title text")].map((part) =>
    [part.getAttribute("d"), part.getAttribute("transform"), part.textContent].join()).sort()"""
MOVES = {
    # In turn: one panel stays as it was, a series goes, and it comes back.
    "right_and_wrong": [{"truth": "the rate has a hump"}, {"check": "Laplace's test"}, {"check": "u-plot"}],
    # Outlines, whose order of points matters, grow and shrink.
    "conjugate_prior": [{"m": 12}, {"a": 15}, {"m": 1.5, "y_m": 7}],
    # Whole lines change their length, and the axes follow.
    "cascade": [{"chance": 0.2}, {"chance": 0}, {"size": 3, "chance": 0.1}],
}


@pytest.mark.parametrize("name", MOVES)
def test_a_view_that_has_followed_the_controls_draws_what_a_new_one_would(name):
    chromium_or_skip()
    explorer = getattr(widgets, name)()
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(offline=True)
        page.evaluate(RUN, vega.bundle())
        page.evaluate(SHOW, explorer._view.get_state())
        views = page.locator(".bayesrel-view")
        for move in MOVES[name]:
            expect(views.first).to_contain_text(explorer.caption, timeout=30_000)
            before = views.first.evaluate(DRAWING)
            explorer.move(**move)
            state = explorer._view.get_state()
            page.evaluate("frame => send(frame)", state["frame"])
            page.evaluate(SHOW, state)
            for view in (views.first, views.last):
                expect(view).to_contain_text(explorer.caption, timeout=30_000)
            assert views.first.evaluate(DRAWING) == views.last.evaluate(DRAWING) != before
    explorer.close()


def test_a_view_does_not_shrink_between_frames():
    chromium_or_skip()
    explorer = widgets.records()
    state = explorer._view.get_state()
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(offline=True)
        page.evaluate(RUN, vega.bundle())
        page.evaluate(SHOW, state)
        view, heights = page.locator(".bayesrel-view"), []
        for caption in ("Many words. " * 200, "Few words."):
            page.evaluate("frame => send(frame)", state["frame"] | {"caption": caption})
            expect(view).to_contain_text(caption, timeout=30_000)
            heights.append(view.bounding_box()["height"])
    explorer.close()
    assert heights[1] >= heights[0]
