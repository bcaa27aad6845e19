"""The review's tables, charts and words, for the terminal, review.html and review.xlsx."""
