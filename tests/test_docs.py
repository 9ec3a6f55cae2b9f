import pkgutil
import re

import pytest

import bayesrel as br
from tests.support import ROOT
from tools import compare_sources

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
@pytest.mark.long
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, flags=re.DOTALL)), {})
    assert all((page.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", text))


def test_every_model_and_data_set_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in br.models.__all__ + br.datasets.names() if f"`{name}" not in text] == []


def test_the_printed_against_computed_page_is_current():
    """Its sampled figures have two decimals, and may round the other way on another machine."""
    stored, fresh = (text.splitlines() for text in (compare_sources.PAGE.read_text("utf-8"), compare_sources.page()))
    for old, new in zip(stored, fresh, strict=True):
        if old != new:
            (*old_label, old_value, old_verdict), (*label, value, verdict) = old.split(" | "), new.split(" | ")
            assert (old_label, old_verdict) == (label, verdict)
            assert float(old_value) == pytest.approx(float(value), rel=1e-5, abs=0.011 * ("is fast" in old))


def test_every_path_that_a_page_or_a_see_also_names_exists():
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    paths = {path for text in texts for path in re.findall(r"`(bayesrel(?:\.\w+){2,})`", text)}
    for source in (ROOT / "bayesrel").rglob("*.py"):
        paths |= set(re.findall(r"^ +(bayesrel(?:\.\w+){2,})(?: :|$)", source.read_text("utf-8"), flags=re.MULTILINE))
    assert len(paths) > 30
    for path in paths:
        pkgutil.resolve_name(path)


def test_the_citation_names_this_version():
    assert f"\nversion: {br.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
