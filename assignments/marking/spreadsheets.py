"""Writing people's names into a CSV file, so that a spreadsheet shows them and doesn't run them."""


def as_text(name: str | None) -> str:
    """Put an apostrophe before anything that a spreadsheet would take for a formula."""
    name = name or ""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
