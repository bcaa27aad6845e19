"""What a fit to a listing adds to the cluster model: each claim's state, inflation, and a law by moments."""
