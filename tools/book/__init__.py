"""The parts of the site that need no Python in the browser. `tools/build_site.py` puts them together."""
