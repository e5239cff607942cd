"""One function for each kind of figure or table that a paper can ask for."""
