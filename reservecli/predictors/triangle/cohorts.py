"""The origins of one table, each with its level corrected by its own experience."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.triangle.pattern import Pattern

# Between two of the pattern's ages, the share of the cell that is due is only interpolated. Its error is
# a Brownian bridge of this spread, so that a new origin's first month cannot swing its level.
_INTERPOLATION = 0.1


@dataclass(frozen=True, eq=False)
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
    cover: float = np.inf  # claims that occur within this time after the valuation are included

    @cached_property
    def developed(self) -> Reals:
        """The share that was due when the origin was observed."""
        return self.pattern.share(self.time, self.speed)

    @cached_property
    def noise(self) -> Reals:
        """The variance of what was observed, given the level."""
        ages, speed = self.pattern.ages, self.speed[:, None]
        cells, seen = (
            self.expected[:, None] * np.abs(np.diff(self.pattern.share(ends, speed), prepend=0))
            for ends in (ages, np.minimum(ages, self.time[:, None]))
        )
        unsure_timing = _INTERPOLATION**2 * np.abs(cells - seen)
        return np.asarray(np.sum(seen * (self.dispersion + self.cell_cv**2 * cells + unsure_timing), axis=1))

    @cached_property
    def credibility(self) -> Reals:
        """Z, Bühlmann's weight: 0 gives Bornhuetter–Ferguson, and 1 the chain ladder."""
        signal = (self.mixing * self.expected * self.developed) ** 2
        return np.where(np.isnan(self.observed), 0, signal / (signal + self.noise + TINY))

    @cached_property
    def level(self) -> Reals:
        own = np.fmax(self.observed, 0) / np.maximum(self.developed, 1e-100)
        return (1 - self.credibility) * self.expected + self.credibility * own

    @cached_property
    def level_variance(self) -> Reals:
        """What is left of the mixing, relative to the level: that of a gamma factor's posterior."""
        return self.mixing**2 * (1 - self.credibility) * self.expected / (self.level + TINY)

    @cached_property
    def unrecorded(self) -> Reals:
        """What is expected between the observation and the valuation, or up to it without one."""
        recorded = np.where(np.isnan(self.observed), 0, self.developed)
        return self.level * (self.pattern.share(self.age, self.speed) - recorded)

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
        return self.level[:, None] * (rising - occurred * falling)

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
