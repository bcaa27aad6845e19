"""The rank correlations of a close's segments: checked, and as a matrix for this close or under the prior."""

from collections.abc import Iterator, Sequence

import numpy as np

from reservecli.closing.succession import name_key
from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.phrases import some_of
from reservecli.results.close import RankCorrelation
from reservecli.risk import dependence
from reservecli.spec.scalars import number

# Correlations are stated to two decimals, so a smaller change is not worth a warning.
_NOTICEABLE = 0.005


def coefficient(written: str) -> float:
    """A fraction, or a percentage with its sign."""
    value = number(written)
    if abs(value) <= 1:
        return value + 0.0
    advice = f"For {value:g}%, write {value / 100:.10g} or {value:g}%."
    if "%" in written or abs(value) > 100:
        advice = "Correct it."
    raise InputError(f"{written} is not from -1 to 1. {advice}")


def check(correlation: RankCorrelation, names: Sequence[str | None]) -> None:
    """Refuses correlations that no segments could have."""
    ranks, count = matrix(correlation, names), len(names)
    if correlation.value is not None:
        if correlation.value < 0 and not dependence.is_possible(ranks):
            raise InputError(
                f"{count} segments cannot all have a correlation of {correlation.value:g} with each other: "
                f"the matrix is not positive semi-definite. The least possible is -1/{count - 1}."
            )
    elif not dependence.is_possible(ranks):
        rows = dependence.conflicting(ranks)
        least = np.linalg.eigvalsh(ranks[np.ix_(rows, rows)])[0]
        raise InputError(
            f"is not positive semi-definite: the correlations among {some_of([str(names[k]) for k in rows])} "
            f"cannot all hold at once (they have an eigenvalue of {least:.2g}). Bring them nearer together."
        )


def matrix(correlation: RankCorrelation | None, names: Sequence[str | None]) -> Reals:
    """In the order of the names. Without a correlation, segments are fully dependent."""
    return earlier_matrix(correlation, names, dependence.common(dependence.COMONOTONIC, len(names)))


def earlier_matrix(correlation: RankCorrelation | None, names: Sequence[str | None], now: Reals) -> Reals:
    """The same for a prior's correlation. A pair that its matrix did not hold has the value of `now`."""
    if correlation is None or correlation.value is not None:
        value = dependence.COMONOTONIC if correlation is None else correlation.value
        return dependence.common(value or 0.0, len(names))
    places = {name_key(name): place for place, name in enumerate(correlation.segments)}
    rows = [row for row, name in enumerate(names) if name_key(name) in places]
    held, found = [places[name_key(names[row])] for row in rows], now.copy()
    found[np.ix_(rows, rows)] = np.array(correlation.matrix)[np.ix_(held, held)]
    return found


def doubts(correlation: RankCorrelation | None, names: Sequence[str | None]) -> Iterator[str]:
    if correlation and len(names) == 1:
        yield "there is one segment, so --correlation changes nothing."
    elif correlation:
        ranks = matrix(correlation, names)
        if (change := np.abs(dependence.attained(ranks) - ranks).max()) > _NOTICEABLE:
            yield (
                f"no Gaussian copula has just these rank correlations, which are at the edge of what is "
                f"possible. The one that is used differs from them by up to {change:.3f}."
            )
