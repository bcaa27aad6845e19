"""How often a review has a finding on a regular book, and on one with a planted fault.

python -m benchmarks.review [BOOKS OF EACH KIND] [FIRST SEED]

Then how often the intervals of the segments' correlation hold the true one.
"""

import sys
from collections import Counter

import numpy as np

from reservecli.reviewing.dependence import dependence
from tests.reviewing.books import case_book, compound_book, correlated_books, mack_book, reviewed

REGULAR = {
    "Mack's model": mack_book,
    "2,000 payments a year": compound_book,
    "200 payments a year": lambda random: compound_book(random, payments=200),
    "Seven years": lambda random: compound_book(random, side=7),
    "Paid and incurred": case_book,
}
FAULTY = {
    "Inflation up 15 points for 3 years": lambda random: compound_book(
        random, calendar=0.15 * np.maximum(np.arange(20) - 6, 0)
    ),
    "The last year 40% dearer": lambda random: compound_book(random, calendar=0.34 * (np.arange(20) == 9)),
}


def main(count: int = 10, first_seed: int = 1000) -> None:
    for kinds in REGULAR, FAULTY:
        total = 0
        for place, (name, draw) in enumerate(kinds.items()):
            books = (draw(np.random.default_rng([place, first_seed + k])) for k in range(count))
            topics = [{finding.topic for finding in reviewed(*book).findings} for book in books]
            total += (found := sum(map(bool, topics)))
            print(f"{name:36}{found:4} of {count}  {dict(Counter(t for each in topics for t in each))}")
        print(f"{'All':36}{total / count / len(kinds):.1%}\n")
    for rank in 0.0, 0.5:
        pairs = [
            dependence(correlated_books(np.random.default_rng(first_seed + k), rank)).mean
            for k in range(5 * count)
        ]
        held = np.mean([pair.low <= rank <= pair.high for pair in pairs])
        mean = np.mean([pair.correlation for pair in pairs])
        print(
            f"Rank correlation {rank}: estimated as {mean:.2f} on average, and {held:.0%} of intervals hold "
            f"it"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
