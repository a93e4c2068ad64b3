"""A simulated market, and a home filled from it."""
