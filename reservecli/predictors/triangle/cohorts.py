"""The origins of one table, each with its level corrected by its own experience."""

from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.triangle.case import CasePattern
from reservecli.predictors.triangle.pattern import Pattern

# Between two of the pattern's ages, the share of the cell that is due is only interpolated. Its error is
# a Brownian bridge of this spread, so that a new origin's first month cannot swing its level.
_INTERPOLATION = 0.1
# Lumps grow with age for this many years.
OLDEST_LUMP = 20.0
# Keeps a level finite where nothing was due.
_LEAST_SHARE = 1e-100


@frozen(eq=False)
class Cohorts:
    """Arrays are by origin. A function of time takes times after the valuation and gives [origin, time]."""

    pattern: Pattern
    expected: Reals  # at the last age, before the origin's own experience
    speed: Reals
    age: Reals  # at the valuation
    time: Reals  # the age at which it was observed
    observed: Reals  # NaN where it was not
    mixing: float
    dispersion: float
    cell_cv: float
    recovered: Reals  # by step, as a share of the level
    growth: float = 0.0
    year: float = 1.0  # in periods
    ahead: Reals | float = 0.0
    case: CasePattern | None = None
    case_reserves: Reals | float = np.nan  # NaN where they were not observed
    cover: float = np.inf  # claims that occur within this time after the valuation are included

    def lumps(self, ages: Reals) -> Reals:
        """What multiplies each dispersion: claims that are settled late are large."""
        return np.clip(ages / self.year, 1, OLDEST_LUMP) ** self.growth

    @cached_property
    def developed(self) -> Reals:
        """The share that was due when the origin was observed."""
        return self.pattern.share(self.time, self.speed)

    def both_ways(self, ages: Reals) -> Reals:
        """What is paid and recovered by each age, as a share of the level: twice `recovered`."""
        return np.interp(ages, self.pattern.ages, np.append(0, 2 * np.cumsum(self.recovered)))  # type: ignore[no-any-return]

    @cached_property
    def experience(self) -> Reals:
        """S: what was paid, plus the weighted case reserves, less what the origin is ahead."""
        return self.observed + self._case[0] - self.ahead

    @cached_property
    def recognised(self) -> Reals:
        """G: the share of the level that S is expected to be."""
        return self.developed + self._case[1]

    @cached_property
    def _case(self) -> tuple[Reals, Reals]:
        """The weighted case reserves and their expected share of the level, or 0 where they are unknown."""
        known = ~np.isnan(self.observed + self.case_reserves)
        if self.case is None:
            return np.zeros(known.size), np.zeros(known.size)
        weight, usual = self.case.observed_at(self.time)
        return np.where(known, weight * self.case_reserves, 0), known * usual

    @cached_property
    def noise(self) -> Reals:
        """The variance of S, given the level."""
        ages, speed, case = self.pattern.ages, self.speed[:, None], self.case
        cells, seen = (
            self.expected[:, None]
            * np.abs(np.diff(self.pattern.share(ends, speed) + self.both_ways(ends), prepend=0))
            for ends in (ages, np.minimum(ages, self.time[:, None]))
        )
        unsure_timing = _INTERPOLATION**2 * np.abs(cells - seen)
        paid = seen * (self.dispersion * self.lumps(ages) + self.cell_cv**2 * cells + unsure_timing)
        if case is None:
            return np.asarray(paid.sum(axis=1))
        reserves = self.expected[:, None] * case.weights * case.expected
        kept = np.column_stack([np.zeros(len(reserves)), reserves[:, :-1] * (1 - case.settled)])
        steps = np.diff(ages, prepend=0)
        passed = np.clip((self.time[:, None] - ages) / steps + 1, 0, 1)
        of_case = case.noise(case.weights, kept, reserves - kept, steps, self.lumps(ages))
        of_case = passed * (of_case + (1 - passed) * (_INTERPOLATION * reserves) ** 2)
        both = paid * (1 - case.drawdown * case.weights) ** 2 + of_case
        return np.asarray(np.where(np.isnan(self.case_reserves), paid.sum(axis=1), both.sum(axis=1)))

    @cached_property
    def credibility(self) -> Reals:
        """Bühlmann's weight Z = τ²/(τ² + σ²), with τ = mixing × expected × G and σ² the `noise`.

        0 gives Bornhuetter–Ferguson, and 1 the chain ladder.
        """
        signal = (self.mixing * self.expected * self.recognised) ** 2
        return np.where(np.isnan(self.observed), 0, signal / (signal + self.noise + TINY))

    @cached_property
    def level(self) -> Reals:
        """L = (1 − Z) × expected + Z × S/G. The reserve is the weighted case reserves plus (1 − G) × L."""
        own = np.fmax(self.experience, 0) / np.maximum(self.recognised, _LEAST_SHARE)
        return (1 - self.credibility) * self.expected + self.credibility * own

    @cached_property
    def level_variance(self) -> Reals:
        """What is left of the mixing, relative to the level: that of a gamma factor's posterior."""
        return self.mixing**2 * (1 - self.credibility) * self.expected / (self.level + TINY)

    def excess(self, ages: Reals) -> Reals:
        """The weighted case reserves above those expected, as they run off: [origin, age]."""
        if self.case is None:
            return np.zeros(ages.shape)
        observed = self._case[0] - self._case[1] * self.level
        return observed[:, None] * np.exp(np.minimum(self.case.log_unsettled(ages) - self._log_unsettled, 0))

    @cached_property
    def _log_unsettled(self) -> Reals:
        assert self.case
        return self.case.log_unsettled(self.time[:, None])

    def weighted_case_reserves(self, times: Reals) -> Reals:
        """Their mean at each time, on the claims that are included."""
        assert self.case
        ages = self.age[:, None] + times
        usual = self.case.weighted(ages)
        if (self.occurred < 1).any():
            now = self.case.weighted(self.age)[:, None] * np.exp(
                self.case.log_unsettled(ages) - self.case.log_unsettled(self.age)[:, None]
            )
            usual = np.maximum(self.occurred[:, None] * usual, now)
        return self.level[:, None] * usual + self.excess(ages)

    @cached_property
    def unrecorded(self) -> Reals:
        """What is expected between the observation and the valuation, or up to it without one."""
        if (self.time == self.age).all() and not np.isnan(self.observed).any():
            return np.zeros(self.age.size)
        recorded = np.where(np.isnan(self.observed), 0, self.developed)
        then, now = self.excess(np.column_stack([self.time, self.age])).T
        return self.level * (self.pattern.share(self.age, self.speed) - recorded) + then - now  # type: ignore[no-any-return]

    @cached_property
    def final(self) -> Reals:
        """The expected value at the last age."""
        return np.nan_to_num(self.observed) + self.unrecorded + self.remaining(np.zeros(1))[:, 0]

    @cached_property
    def occurred(self) -> Reals:
        """The share of each origin's claims that are included."""
        return np.minimum((self.age + self.cover) / self.pattern.origin_length, 1)

    def remaining(self, times: Reals) -> Reals:
        """The mean of what comes after each time, up to the last age.

        An origin follows the pattern for as long as its new claims are included. Where that stops short of
        its end, the claims are older than those of a whole origin, by half of the time left out.
        """
        pattern, speed, occurred = self.pattern, self.speed[:, None], self.occurred[:, None]
        ages = self.age[:, None] + times
        older = (1 - occurred) * pattern.origin_length / 2
        stop = np.where(occurred < 1, occurred * pattern.origin_length, 0)
        later = np.maximum(ages, stop) + older
        rising = self._outstanding_scale[:, None] * np.maximum(pattern.top - pattern.risen(later, speed), 0)
        if stop.any():
            rising += pattern.risen(stop, speed) - pattern.risen(np.minimum(ages, stop), speed)
        falling = pattern.fallen(pattern.ages[-1:]) - pattern.fallen(ages + older)
        excess = self.excess(ages) - self.excess(np.maximum(ages, pattern.ages[-1]))
        return self.level[:, None] * (rising - occurred * falling) + excess

    @cached_property
    def _outstanding_scale(self) -> Reals:
        """Makes the future of a part of an origin what has occurred less what is paid.

        That difference is held between bounds that any delay obeys: the pattern alone could break them.
        """
        pattern, occurred, length = self.pattern, self.occurred, self.pattern.origin_length
        if (occurred == 1).all():
            return occurred
        at_close = pattern.top - pattern.risen(np.array([length]), self.speed)
        unpaid = occurred * pattern.top - pattern.risen(occurred * length, self.speed)
        shifted = pattern.top - pattern.risen((1 + occurred) * length / 2, self.speed)
        return np.where(occurred < 1, np.clip(unpaid, occurred * at_close, at_close) / (shifted + TINY), 1)
