"""Trajectories and their sensitivities, and the solvers behind them."""
