"""The dispatcher, and a package for each model."""
