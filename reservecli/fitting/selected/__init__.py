"""The fitter of the actuary's selections: first choices, and carrying choices to another valuation."""
