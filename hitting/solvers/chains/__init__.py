"""Values, visits and shares of time in any chain, explored state by state."""
