"""Simulated books with one pattern for all origins and no calendar effect, unless one is asked for."""

from unittest import mock

import numpy as np

from reservecli.data.reading import Segment
from reservecli.data.triangle import Triangle
from reservecli.reviewing.book import of_data
from reservecli.reviewing.opinion import Opinion


def upper(square):
    side = len(square)
    return np.where(np.add.outer(np.arange(side), np.arange(side)) < side, square, np.nan)


def pattern(side):
    """The share paid at each age, which has run off by the last."""
    return np.diff(1 - np.exp(-((2.9 * np.arange(side + 1) / side) ** 1.5)))


def compound_book(random, side=10, payments=2000, calendar=0.0):
    """Poisson numbers of payments of gamma sizes. `calendar` is the log of each diagonal's price."""
    exposure = 10_000 * 1.04 ** np.arange(side)
    counts = random.poisson(payments * 1.04 ** np.arange(side)[:, None] * pattern(side))
    prices = np.exp(np.resize(calendar, 2 * side)[np.add.outer(np.arange(side), np.arange(side))])
    return upper(np.cumsum(prices * random.gamma(0.5 * counts, 14_000 / payments), axis=1)), None, exposure


def mack_book(random, side=10):
    """Mack's own model, with gamma increments whose spread is a fifth of their mean."""
    shares = pattern(side).cumsum()
    square = np.tile(random.gamma(100, 70 * shares[0], (side, 1)), side)
    for step, growth in enumerate(shares[1:] / shares[:-1] - 1):
        shape = 25 * square[:, step] / (7000 * shares[step])
        square[:, step + 1] = square[:, step] + random.gamma(shape, growth * square[:, step] / shape)
    return upper(square), None, None


def case_book(random, side=10, claims=1000):
    """Claims that are reported, given a case reserve with an error, and paid at once when they close."""
    paid, incurred = np.zeros((2, side, side))
    ages = np.arange(side)
    for origin in ages:
        count = random.poisson(claims * 1.04**origin)
        sizes = random.gamma(0.7, 10_000 / claims, count)
        closed = random.choice(side, count, p=pattern(side) / pattern(side).sum())[:, None]
        reported = np.minimum(random.geometric(0.7, count)[:, None] - 1, closed)
        paid[origin] = sizes @ (closed <= ages)
        estimates = sizes * random.gamma(4, 0.22, count)
        incurred[origin] = paid[origin] + estimates @ ((reported <= ages) & (ages < closed))
    return upper(paid), upper(incurred), 10_000 * 1.04**ages


def reviewed(paid, incurred=None, exposure=None, name=None):
    return of_data(Segment(name, Triangle.of(paid, incurred=incurred, exposure=exposure)), None, "")


def selected_spec(paid, incurred=None, exposure=None, **keys):
    """Yearly, from 2001."""

    def listed(values):
        return np.where(np.isnan(values), None, values.round(2)).tolist()

    given = {"paid": paid, "incurred": incurred, "exposure": exposure}
    triangle = {name: listed(values) for name, values in given.items() if values is not None}
    side = len(paid)
    return {
        "model": "selected",
        "valuation": f"{2000 + side}-12-31",
        "triangle": {"origins": list(range(2001, 2001 + side)), "ages": list(range(12, 12 * side + 1, 12))}
        | triangle,
        "methods": {"paid_cl": {"method": "chain_ladder"}},
        **keys,
    }


def correlated_books(random, rank, count=2, side=10):
    """Mack's model with normal errors, which have this rank correlation from book to book."""
    shares, linear = pattern(side).cumsum(), 2 * np.sin(np.pi * rank / 6)
    common, *own = random.normal(size=(count + 1, side, side - 1))
    errors = np.sqrt(linear) * common + np.sqrt(1 - linear) * np.array(own)  # [book, origin, step]
    growth = 1 + (shares[1:] / shares[:-1] - 1) * (1 + 0.15 * errors)
    squares = 1000 * np.concatenate([np.ones((count, side, 1)), growth], axis=2).cumprod(axis=2)
    return [unmodelled(upper(square), name=f"Book {k}") for k, square in enumerate(squares)]


def unmodelled(paid, incurred=None, name=None):
    """A review without our own model, which is most of the time that one takes."""
    with mock.patch.object(Opinion, "fit", return_value=None):
        return reviewed(paid, incurred, name=name)
