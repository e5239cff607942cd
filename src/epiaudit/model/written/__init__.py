"""The ways in which a file may write a model, and how each becomes plain flows."""
