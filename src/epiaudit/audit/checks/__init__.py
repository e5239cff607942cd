"""The checks that a claim can ask for, and the methods that they share."""
