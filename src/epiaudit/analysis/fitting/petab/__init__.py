"""Read a PEtab problem, and fit it."""
