"""Means over the posterior of up to three variables, however narrow or far out it lies."""
