"""Sphinx's settings for the site."""

project = "bayesrel"
extensions = ["myst_nb", "sphinx-mathjax-offline"]

html_title = project
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_use_index = False  # No page links to it.
html_static_path = ["static"]
html_css_files = ["book.css", "front-page.css", "print.css", "pictures.css"]
html_js_files = ["scrolling.js", "formulas.js", "printing.js", ("pictures.js", {"defer": "defer"})]
templates_path = ["templates"]
exclude_patterns = ["templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

nb_execution_mode = "off"
nb_render_markdown_format = "myst"

default_role = "code"
add_module_names = False
toc_object_entries_show_parents = "hide"
suppress_warnings = ["ref.python"]  # As a type, "Gamma" could be the prior or the model.
