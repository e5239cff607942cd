"""Read a model, validate it, and derive its equations."""
