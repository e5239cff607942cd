"""The quantities that papers and claims ask for, as numbers and as formulas."""
