"""Numbers in, tidy tables out: no files and no plotting."""
