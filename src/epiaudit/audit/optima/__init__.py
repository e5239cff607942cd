"""Claims that are checked at a best fit, or under an optimal control."""
