import re

import pytest

import bayesrel as br
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, flags=re.DOTALL)), {})
    assert all((page.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", text))


def test_every_model_and_data_set_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in br.models.__all__ + br.datasets.names() if f"`{name}" not in text] == []
