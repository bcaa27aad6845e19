"""Back-tests: the default fit at earlier valuations, against what was then paid."""
