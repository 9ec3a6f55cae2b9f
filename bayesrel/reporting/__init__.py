"""An analysis in sentences, as a page and as JSON."""
