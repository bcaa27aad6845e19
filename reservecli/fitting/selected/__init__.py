"""The fitter of the actuary's selections."""
