"""Conditioning on what was observed: the coefficient of z^m in the past's generating function."""
