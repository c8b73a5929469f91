"""Finding the cheapest feasible design, and proving it."""
