"""Optimal control: the cheapest schedule for some parameters, and Pontryagin's conditions."""
