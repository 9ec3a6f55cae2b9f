"""The report as a reader meets it: on a laptop, on a phone, by keyboard and on paper."""

from playwright.sync_api import expect

import bayesrel as br


def test_the_answer_fits_one_screen_and_the_appendix_opens_by_keyboard(ntds, browser):
    costs = {"test_cost": 5, "test_failure_cost": 20, "field_failure_cost": 400, "life": 365}
    report = br.report(br.analyse(ntds, [br.models.GoelOkumoto()], costs=costs))
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    page.set_content(report)
    expect(page.locator(".bayesrel-first")).to_be_in_viewport(ratio=1)
    expect(page.locator("img:visible")).to_have_count(1)

    page.emulate_media(media="print")
    expect(page.locator("summary")).to_be_hidden()
    page.emulate_media(media="screen")

    caveats = page.get_by_text("Caveats", exact=True)
    expect(caveats).to_be_hidden()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(caveats).to_be_visible()

    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
