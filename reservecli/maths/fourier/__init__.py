"""A distribution function, quantiles and TVaR from a transform."""
