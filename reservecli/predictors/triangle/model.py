"""A triangle spec as arrays, and the mean of its future payments at any time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.triangle.case import CasePattern
from reservecli.predictors.triangle.cohorts import Cohorts
from reservecli.predictors.triangle.pattern import Pattern
from reservecli.spec.calendar import MONTHS
from reservecli.spec.triangle import MAX_AGES, CaseReservesSpec, LevelKeys, PatternKeys, TriangleSpec

# A tail given only as a factor is paid after this long on average.
_TAIL_MONTHS = 24
# Diagonals are told apart until the tail is down to e⁻⁶ of itself. What is left is one more.
_TAIL_MEANS = 6
_MOST_DIAGONALS = 2 * MAX_AGES


@frozen(eq=False)
class TriangleModel:
    """`errors` has one entry for each step of the pattern, and then the tail's."""

    paid: Cohorts
    reported: Cohorts | None
    tail_factor: float
    tail_mean: float
    errors: Reals
    error_scale: Reals  # by origin

    @property
    def step(self) -> float:
        """The length of a cell."""
        return float(self.paid.pattern.ages[1] - self.paid.pattern.ages[0])

    @cached_property
    def diagonals(self) -> Reals:
        """The times at which the future diagonals start."""
        reach = self.paid.pattern.ages[-1] + _TAIL_MEANS * self.tail_mean * (self.tail_factor != 1)
        return self.step * np.arange(min(math.ceil(reach / self.step), _MOST_DIAGONALS) + 1.0)

    @cached_property
    def cells(self) -> Reals:
        """The mean payments, as [origin, future diagonal]."""
        return self.cash_flows(np.append(self.diagonals, np.inf))

    @cached_property
    def reserves(self) -> Reals:
        """The mean of all that is still to be paid, by origin."""
        return self.cells.sum(axis=1)  # type: ignore[no-any-return]

    @property
    def tail_cover(self) -> float:
        """The share of the weighted case reserves at the last age that the tail factor has room for."""
        return min(max(self.tail_factor - 1, 0) / (self._open_at_last + TINY), 1)

    @property
    def _open_at_last(self) -> float:
        case = self.paid.case
        return float(case.weights[-1] * case.expected[-1]) if case else 0.0

    def cash_flows(self, edges: Reals) -> Reals:
        remaining = self.remaining(edges)
        return remaining[:, :-1] - remaining[:, 1:]

    def remaining(self, times: Reals) -> Reals:
        """The mean of the payments after each time, as [origin, time]."""
        paid = self.paid
        if self.tail_factor == 1:
            return paid.remaining(times)
        last = paid.pattern.ages[-1]
        # An origin observed after the last age has part of its tail in what was observed.
        had = 1 + (self.tail_factor - 1) * (1 - self.tail_left(paid.time - last))
        final = np.maximum(paid.final, 0) / np.where(np.isnan(paid.observed), 1, had)
        ages, by_case = paid.age[:, None] + times, self.tail_cover * self._open_at_last
        # The part of the tail that case reserves pay follows the origin's own.
        usual = (self.tail_factor - 1 - by_case) * final + by_case * paid.level * paid.occurred
        excess = self.tail_cover * paid.excess(np.maximum(ages, last))
        return paid.remaining(times) + usual[:, None] * self.tail_left(ages - last) + excess

    def extended(self, ahead: float) -> "TriangleModel":
        """With the claims that occur within a further time."""
        cover = self.paid.cover + ahead
        reported = self.reported and replace(self.reported, cover=cover)
        return replace(self, paid=replace(self.paid, cover=cover), reported=reported)

    def tail_left(self, beyond: Reals) -> Reals:
        """The share of the tail that is unpaid, this long after the last age."""
        return np.exp(-np.maximum(beyond, 0) / self.tail_mean)


def model_of(spec: TriangleSpec) -> TriangleModel:
    origins, tail = spec.origins, spec.tail
    paid = _cohorts(spec, spec, origins, spec.latest)
    tail_mean = tail.mean or _TAIL_MONTHS / MONTHS[spec.period]
    if spec.case_reserves:
        paid = replace(
            paid,
            case=_case_pattern(spec.case_reserves, paid.pattern, tail_mean),
            case_reserves=np.array([origin.observed.case_reserves for origin in origins], dtype=float),
        )
    levels, counts = [o.reporting for o in origins], [o.observed.reported for o in origins]
    reported = _cohorts(spec, spec.reporting, levels, counts) if spec.reporting else None
    errors = [step.error for step in spec.development]
    scales = [1.0]
    for origin in origins:
        inherited = scales[-1] if origin.level is None else 1.0
        scales.append(inherited if origin.error_scale is None else origin.error_scale)
    return TriangleModel(
        paid=paid,
        reported=reported,
        tail_factor=tail.factor,
        tail_mean=tail_mean,
        errors=np.array([*errors, errors[-1] if tail.error is None else tail.error]),
        error_scale=np.array(scales[1:]),
    )


def _cohorts(
    spec: TriangleSpec, keys: PatternKeys, levels: Sequence[LevelKeys], observed: Sequence[float | None]
) -> Cohorts:
    steps = keys.development
    ages = np.array([steps[0].start, *(step.end for step in steps)])
    times = [origin.observed.time or age for origin, age in zip(spec.origins, spec.ages, strict=True)]
    return Cohorts(
        pattern=Pattern(ages, np.array([step.factor for step in steps]), interpolation=spec.interpolation),
        expected=_expected([each.level for each in levels], [origin.exposure for origin in spec.origins]),
        speed=np.array([each.speed for each in levels]),
        age=np.array(spec.ages),
        time=np.minimum(times, spec.ages),
        observed=np.array(observed, dtype=float),
        mixing=keys.mixing.cv,
        dispersion=keys.noise.dispersion,
        cell_cv=keys.noise.cv,
        recovered=np.array([step.recovered for step in steps]),
        growth=keys.noise.growth,
        year=12 / MONTHS[spec.period],
        ahead=np.array([each.ahead for each in levels]),
        cover=np.inf if spec.unexpired else 0.0,
    )


def _case_pattern(keys: CaseReservesSpec, paid: Pattern, tail_mean: float) -> CasePattern:
    rows = [(each.expected, each.weight, each.settled, each.error) for each in keys.development]
    expected, weights, settled, errors = np.array(rows, dtype=float).T
    noise = keys.noise
    return CasePattern(
        paid=paid,
        expected=expected,
        weights=weights,
        settled=settled[:-1],
        errors=errors[1:],
        tail_mean=tail_mean,
        drawdown=keys.drawdown,
        dispersion=noise.dispersion,
        revision=noise.revision,
        cv=noise.cv,
    )


def _expected(levels: Sequence[float | None], exposures: Sequence[float | None]) -> Reals:
    """An origin without a level takes that of the last origin with one, or else of the first.

    Where either of the two has no exposure, it takes the amount instead.
    """
    given = [(level, units) for level, units in zip(levels, exposures, strict=True) if level is not None]
    level, units = next((each for each in given if each[0]), given[0])
    amounts = []
    for own, exposure in zip(levels, exposures, strict=True):
        if own is not None:
            amounts.append(own * (1 if exposure is None else exposure))
            level, units = (own, exposure) if own else (level, units)
        else:
            amounts.append(level * (1 if units is None else units if exposure is None else exposure))
    return np.array(amounts)
