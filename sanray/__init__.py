"""A simulator of stochastic activity networks."""
