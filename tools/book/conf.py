"""Sphinx's settings for the site."""

project = "bayesrel"
extensions = ["myst_nb", "sphinx-mathjax-offline"]

html_title = project
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["book.css"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Show the worked solution"
nb_code_prompt_hide = "Hide the worked solution"

default_role = "code"
add_module_names = False
toc_object_entries_show_parents = "hide"
suppress_warnings = ["ref.python"]  # As a type, "Gamma" could be the prior or the model.
