"""Decide a statement about all values exactly: `decision.decide` is the way in."""
