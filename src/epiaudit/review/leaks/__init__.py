"""Terms of a model's equations that look like miscopied transfers."""
