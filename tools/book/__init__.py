"""The parts of the site that need no Python in the browser. `site.py` puts them together."""

from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
"""The repository."""
