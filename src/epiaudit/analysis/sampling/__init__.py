"""All that involves chance: stochastic runs, extinction and uncertain parameters."""
