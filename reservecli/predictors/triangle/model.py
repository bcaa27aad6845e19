"""A triangle spec as arrays, and the mean of its future payments at any time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.triangle.cohorts import Cohorts
from reservecli.predictors.triangle.pattern import Pattern
from reservecli.spec.calendar import MONTHS
from reservecli.spec.triangle import LevelKeys, PatternKeys, TriangleSpec

# A tail given only as a factor is paid after this long on average.
_TAIL_MONTHS = 24


@dataclass(frozen=True, eq=False)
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

    def remaining(self, times: Reals) -> Reals:
        """The mean of the payments after each time, as [origin, time]."""
        paid = self.paid
        last = paid.pattern.ages[-1]
        # An origin observed after the last age has part of its tail in what was observed.
        had = 1 + (self.tail_factor - 1) * (1 - self.tail_left(paid.time - last))
        final = np.maximum(paid.final, 0) / np.where(np.isnan(paid.observed), 1, had)
        tail = (self.tail_factor - 1) * final[:, None] * self.tail_left(paid.age[:, None] + times - last)
        return paid.remaining(times) + tail

    def extended(self, ahead: float) -> "TriangleModel":
        """With the claims that occur within a further time."""
        cover = self.paid.cover + ahead
        reported = self.reported and replace(self.reported, cover=cover)
        return replace(self, paid=replace(self.paid, cover=cover), reported=reported)

    def tail_left(self, beyond: Reals) -> Reals:
        """The share of the tail that is unpaid, this long after the last age."""
        return np.exp(-np.maximum(beyond, 0) / self.tail_mean)

    def errors_at(self, times: Reals) -> Reals:
        """The relative estimation error of payments at each time, as [origin, time]."""
        step = np.searchsorted(self.paid.pattern.ages[1:], self.paid.age[:, None] + times)
        return self.error_scale[:, None] * self.errors[step]


def model_of(spec: TriangleSpec) -> TriangleModel:
    origins, tail = spec.origins, spec.tail
    paid = _cohorts(spec, spec, origins, [origin.observed.paid for origin in origins])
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
        tail_mean=tail.mean or _TAIL_MONTHS / MONTHS[spec.period],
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
        pattern=Pattern(ages, np.array([step.factor for step in steps])),
        expected=_expected([each.level for each in levels], [origin.exposure for origin in spec.origins]),
        speed=np.array([each.speed for each in levels]),
        age=np.array(spec.ages),
        time=np.minimum(times, spec.ages),
        observed=np.array(observed, dtype=float),
        mixing=keys.mixing.cv,
        dispersion=keys.noise.dispersion,
        cell_cv=keys.noise.cv,
        cover=np.inf if spec.unexpired else 0.0,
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
