"""Λ, μ and the delay, as arrays."""
