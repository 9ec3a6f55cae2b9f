"""A view alone on a page, with a stand-in for the front end and a clock that the test moves."""

import pytest
from playwright.sync_api import expect

import bayesrel as br
from bayesrel.charts import vega
from bayesrel.charts.view import LiveView

SHOW = """async ([state, manager]) => {
    const run = (text) => import(URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
    const listeners = {};
    const model = {
        get: (name) => state[name],
        on: (event, listener) => (listeners[event] = listener),
        off: (event) => delete listeners[event],
        send: (message) => sent.push({ message, reply: (answer) => listeners["msg:custom"]?.(answer) }),
        widget_manager: { ...manager, get_model: (id) => run(manager.unseen[id]) },
    };
    const el = document.body.appendChild(document.createElement("div"));
    removers.push((await run(state._esm)).default.render({ model, el }));
}"""
BUSY, DEAD, UNKNOWN = {"kernel": {"status": "busy"}}, {"kernel": {"status": "dead"}}, {}


@pytest.fixture(scope="module")
def view(ntds):
    view = LiveView(br.charts.gaps(ntds).configure_title(fontSize=20).to_dict(), "Gaps")
    view.frame = {"caption": "The words."}
    yield view
    view.close()


class FrontEnd:
    def __init__(self, page, view):
        self.page, self.view = page, view
        self.notices = page.locator(".bayesrel-notice")
        page.clock.install(time=0)
        page.clock.pause_at(3600)
        page.evaluate("sent = []; removers = []")

    def show(self, manager, **changes):
        self.page.evaluate(SHOW, [self.view.get_state() | changes, manager])

    def requests_after(self, seconds):
        self.page.clock.run_for(1000 * seconds)
        return self.page.evaluate("sent.length")

    def answer(self, request):
        """Pass a request to the real view, and its reply back."""
        replies = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(self.view, "send", replies.append)
            self.view._handle_custom_msg(self.page.evaluate("n => sent[n].message", request), [])
        self.page.evaluate("([n, answer]) => sent[n].reply(answer)", [request, *replies])

    def expect_drawn(self, charts):
        expect(self.page.locator(".bayesrel-chart:has(.role-mark path)")).to_have_count(charts, timeout=30_000)
        expect(self.notices).to_have_text([""] * charts)


@pytest.fixture
def front(browser, view):
    with browser.new_page(offline=True) as page:
        yield FrontEnd(page, view)


@pytest.mark.parametrize("manager", [BUSY, UNKNOWN], ids=["busy", "unknown"])
def test_three_views_ask_once_and_wait_for_a_kernel_that_may_be_busy(front, manager):
    for _ in range(3):
        front.show(manager)
    assert front.requests_after(60) == 1
    expect(front.notices).to_contain_text(["Waiting for the kernel"] * 3)
    expect(front.page.locator(".bayesrel-caption")).to_have_text(["The words."] * 3)
    front.answer(0)
    front.expect_drawn(3)


def test_a_dead_kernel_is_reported_and_another_notebooks_kernel_comes_to_the_rescue(front):
    front.show(DEAD)
    assert front.requests_after(15) == 1
    expect(front.notices).to_contain_text("not drawn, because the kernel did not send Vega")
    front.show(BUSY, library="of another kernel")
    assert front.requests_after(2) == 2
    front.answer(1)
    front.expect_drawn(2)


def test_an_error_in_the_kernel_is_shown_and_a_new_view_tries_again(front, monkeypatch):
    front.show(BUSY)
    front.requests_after(2)
    with monkeypatch.context() as patch:
        patch.setattr(vega, "bundle", lambda: open("<b>gone</b>"))  # noqa: SIM115
        front.answer(0)
    assert front.requests_after(15) == 1
    expect(front.notices).to_contain_text("could not be loaded: FileNotFoundError")
    expect(front.notices).to_contain_text("<b>gone</b>")
    front.show(BUSY)
    assert front.requests_after(2) == 2
    front.answer(1)
    front.expect_drawn(2)


def test_another_view_asks_when_the_one_that_asked_is_closed(front):
    front.show(BUSY)
    front.show(BUSY)
    assert front.requests_after(2) == 1
    front.page.evaluate("removers[0]()")
    assert front.requests_after(2) == 2


def test_a_front_end_that_builds_widgets_on_demand_needs_no_kernel(front, view):
    front.show(BUSY | {"unseen": {view.library: vega.bundle()}})
    front.expect_drawn(1)
    assert front.requests_after(15) == 0


def test_the_dark_theme_keeps_what_the_reader_configured(front, view):
    front.page.evaluate("document.body.dataset.jpThemeLight = 'false'")
    front.show({"unseen": {view.library: vega.bundle()}})
    front.expect_drawn(1)
    title = front.page.locator(".role-title text").first
    expect(title).to_have_attribute("fill", view.themes["dark"]["title"]["color"])
    expect(title).to_have_attribute("font-size", "20px")
