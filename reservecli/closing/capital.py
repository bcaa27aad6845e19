"""The one-year view in a close: capital by segment and in total, and the cost of holding it."""

import math
from collections.abc import Sequence

import numpy as np

from reservecli import dispatcher
from reservecli.closing import rates
from reservecli.closing.discounting import by_period
from reservecli.closing.position import Position
from reservecli.errors import AccuracyError, InputError, as_failure
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.phrases import first_sentence
from reservecli.results.base import Quantile, finite
from reservecli.results.close import Basis, ClosedSegment, OneYearCapital
from reservecli.results.prediction import CAPITAL_LEVEL
from reservecli.risk.aggregate import SegmentSum, Summand, excess_of
from reservecli.risk.margin import cost_of_capital_margin
from reservecli.risk.marginal import Marginal

# Capital is held for at most so many years. What is paid later is counted in the last of them.
MARGIN_YEARS = 100
# Nor is it held once no more than this share of the payments is left.
_RUN_OFF = 1e-9


@frozen
class SegmentCapital:
    """A segment's figures on its own, and its one-year law for the total."""

    law: Summand
    one_year: OneYearCapital
    risk_margin: float | None


def of_segment(position: Position, basis: Basis, joined: bool) -> SegmentCapital | str:
    """The figures, or why there are none. `joined` says whether a copula will need the whole law."""
    try:
        if position.future.end < math.inf:
            raise InputError("it sets the whole reserve again, and the spec has a `horizon`.")
        law, mean = dispatcher.one_year(position.spec), position.prediction.prediction
        quantile = Quantile(CAPITAL_LEVEL, float(law.quantiles(np.array([CAPITAL_LEVEL]))[0][0]), None)
        marginal = Marginal.of(law) if joined else None
        part = Summand(position.name or "", mean, (quantile,), finite(law.std), marginal=marginal)
        if not math.isfinite(quantile.value):
            raise AccuracyError("its quantile is not finite.")
    # The liability does not rest on this figure, so no failure in it may stop the close.
    except Exception as error:
        reason = first_sentence(as_failure(error).message)
        return f"there is no one-year capital, here or in the total: {reason}."
    capital = excess_of(part, CAPITAL_LEVEL)
    return SegmentCapital(part, OneYearCapital(part.std, capital), _margin(position, basis, capital))


def of_total(
    segments: Sequence[ClosedSegment], laws: Sequence[Summand], ranks: Reals
) -> tuple[OneYearCapital | None, float | None]:
    """The one-year view and the risk margin. Diversification takes one share off every year's capital."""
    if len(laws) < len(segments):
        return None, None
    total = SegmentSum(laws, ranks)
    view = OneYearCapital(total.std, total.excess(CAPITAL_LEVEL))
    if not (margins := [each.risk_margin for each in segments if each.risk_margin is not None]):
        return view, None
    alone = math.fsum(max(excess_of(law, CAPITAL_LEVEL), 0) for law in laws)
    return view, math.fsum(margins) * (max(view.capital, 0) / alone if alone else 1)


def _margin(position: Position, basis: Basis, capital: float) -> float | None:
    if basis.cost_of_capital is None:
        return None
    timing, years = position.survey.timing, np.arange(MARGIN_YEARS + 1.0)
    years = years[: 2 + np.count_nonzero(timing.left(years[1:-1]) > _RUN_OFF)]
    edges, reserve = np.append(years[:-1], np.inf), math.fsum(timing.values(basis.discount))
    values = by_period(timing, basis.discount, edges, position.future.flows(edges).sum(axis=0), reserve)
    factors = rates.factors(basis.discount, years)
    return cost_of_capital_margin(basis.cost_of_capital, capital, values, factors)
