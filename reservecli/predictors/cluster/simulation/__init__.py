"""The cluster model by random draws: claim listings, and the simulation method."""
