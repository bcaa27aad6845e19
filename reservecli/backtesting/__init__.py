"""Back-tests: a fit or the actuary's choices at earlier valuations, against what was then paid."""
