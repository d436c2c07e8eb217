"""Finding the cheapest member of a family."""
