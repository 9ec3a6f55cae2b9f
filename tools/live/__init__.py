"""The live half of the site: JupyterLite, with Python and this package running in the reader's browser."""
