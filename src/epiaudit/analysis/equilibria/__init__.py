"""Find equilibria, and say which are stable."""
