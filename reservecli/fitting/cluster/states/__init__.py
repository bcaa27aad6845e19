"""The fit of a listing that says whether each claim is open, or what its case reserve is."""
