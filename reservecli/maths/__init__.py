"""Formulas, curves, laws, quadrature and transform inversion. Nothing here knows insurance."""
