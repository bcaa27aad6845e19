"""Interest rates as they are typed, and the discount factors that they give."""

import numpy as np

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.results.close import Discount
from reservecli.spec.scalars import number

# Far beyond the deepest negative rate that a market has seen.
LOWEST_RATE = -0.1
# A rate above this is more often a percentage without its sign than a real one.
DOUBTFUL_RATE = 0.25
# Keeps the factor of a negative rate over a very long term inside a float.
_LARGEST_EXPONENT = 600

NONE = Discount(rate=0.0)


def annual_rate(written: str) -> float:
    """A fraction, or a percentage with its sign."""
    rate = number(written)
    if LOWEST_RATE <= rate < 1:
        return rate
    if written.endswith("%"):
        raise InputError(f"{written} is outside the limits of {LOWEST_RATE:.0%} to 100% a year. Correct it.")
    raise InputError(
        f"{written} would be {100 * rate:.10g}% a year, since rates are fractions. For {rate:.10g}%, write "
        f"{rate / 100:.10g} or {rate:.10g}%."
    )


def doubts(discount: Discount) -> list[str]:
    highest = max(_points(discount)[1])
    if highest <= DOUBTFUL_RATE:
        return []
    return [
        f"a discount rate of {100 * highest:.10g}% a year is very high. If {highest:.10g}% was meant, write "
        f"{highest / 100:.10g}."
    ]


def factors(discount: Discount, years: Reals) -> Reals:
    """(1 + r(t))^−t. The spot rate r is straight between a curve's terms, and flat outside them."""
    rates = np.interp(years, *_points(discount))
    return np.exp(np.minimum(-years * np.log1p(rates), _LARGEST_EXPONENT))


def discounts(discount: Discount) -> bool:
    """Whether any rate is not 0."""
    return any(_points(discount)[1])


def terms(discount: Discount) -> Reals:
    """The times at which the factors have a kink."""
    return np.array(_points(discount)[0])


def _points(discount: Discount) -> tuple[list[float], list[float]]:
    if discount.curve:
        return [spot.term for spot in discount.curve], [spot.rate for spot in discount.curve]
    return [0.0], [discount.rate or 0.0]
