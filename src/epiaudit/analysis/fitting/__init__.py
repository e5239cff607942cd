"""Fit a model to data by maximum likelihood."""
