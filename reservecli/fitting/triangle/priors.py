"""The effects that make up a cell's mean (see means.py), and their priors. Each is a Gaussian process."""

from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property

import numpy as np

from reservecli.fitting.triangle.axes import Axes
from reservecli.fitting.triangle.constants import CaseConstants, Constants
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# The spread of what nothing is known about: the overall level, and a level that has no exposure.
_UNKNOWN, _UNMEASURED = 5.0, 1.5
# The underwriting cycle's memory, in years.
_CYCLE_YEARS = 4.0
# The share of a smooth curve's variance that each age has alone: of recoveries, and of settlement.
_ROUGH_RECOVERIES, _ROUGH_SETTLEMENT = 0.1, 0.05
# Logarithms of multipliers at which the search starts. A fit from a tighter start could take the pattern of
# a book that is settled within months for noise.
_LOOSE, _ANY_DECAY = 2.0, 3.0
# Tighter would hold every book to Schedule P's length of tail. Looser lets one large diagonal set it.
_DECAY_HYPERPRIOR = 0.7
# A review of all case reserves on the latest diagonal has no later payments to confirm it. It is seldom much,
# but may be of any size: its usual spread, and that of its log variance.
_LATEST_REVIEW, _ANY_REVIEW = 0.04, 3.0


class Effect(IntEnum):
    """The first five are all that a table without case reserves has."""

    LEVEL = 0  # λ, by origin
    SLOWNESS = 1  # u, by origin
    PATTERN = 2  # ν, by age
    RECOVERY = 3  # r, by age
    CALENDAR = 4  # γ, by diagonal
    SETTLEMENT = 5  # η, by age
    PROMPTNESS = 6  # g, by age
    REVISION = 7  # k, by age
    PACE = 8  # π, by diagonal
    ADEQUACY = 9  # α, by diagonal


@frozen(eq=False)
class Component:
    """A covariance of one effect, with a multiplier that the triangle estimates.

    Its logarithm has a prior about 0 with the spread `hyperprior_sd`. Its search has a `start`.
    """

    name: str
    effect: Effect
    covariance: Reals
    hyperprior_sd: float
    start: float = 0.0


@frozen(eq=False)
class EffectsPrior:
    """The effects lie end to end in one vector. `fixed` is each one's covariance without its components."""

    mean: Reals
    fixed: tuple[Reals, ...]
    components: tuple[Component, ...]

    @cached_property
    def places(self) -> list[slice]:
        """Where each effect lies."""
        ends = np.cumsum([0, *map(len, self.fixed)]).tolist()
        return list(map(slice, ends, ends[1:]))

    def covariances(self, multipliers: Reals) -> list[Reals]:
        """By effect, since the effects are independent."""
        blocks = list(self.fixed)
        for each, multiplier in zip(self.components, multipliers.tolist(), strict=False):
            blocks[each.effect] = blocks[each.effect] + multiplier * each.covariance
        return blocks


def prior_of(axes: Axes, constants: Constants) -> EffectsPrior:
    count, width, diagonals = axes.exposure.size, axes.width, axes.diagonal_ends.size
    measured, levels = ~np.isnan(axes.exposure), np.zeros(count)
    if measured.any():
        logs = np.log(axes.exposure[measured])
        levels[measured] = logs - logs.mean()
    span, delay = axes.delays
    log_delay = np.log(delay + delay[0] / 3)
    # Matérn's covariance of order 3/2, in the logarithm of the delay.
    apart = 3**0.5 * np.abs(log_delay[:, None] - log_delay) / constants.smooth_over
    smooth = (1 + apart) * np.exp(-apart)
    starts, middles = (
        axes.origin_length * np.arange(count, dtype=float),
        axes.diagonal_ends + axes.steps[width - 1] / 2,
    )

    means = [
        levels,
        np.zeros(count),
        np.log(span) + constants.shape * log_delay - constants.decay * delay,
        np.zeros(width),
        np.zeros(diagonals),
    ]
    fixed = [
        _square(constants.elasticity * levels) + np.diag((measured.any() & ~measured) * _UNMEASURED**2),
        np.zeros((count, count)),
        _UNKNOWN**2
        + _square(constants.shape_spread * log_delay)
        + constants.roughness**2 * np.eye(delay.size),
        np.zeros((width, width)),
        np.zeros((diagonals, diagonals)),
    ]
    of_pattern, in_time = constants.pattern_hyperprior, constants.time_hyperprior
    speed = constants.speed_drift**2 * _centred_walk(starts) + constants.own_speed**2 * np.eye(count)
    within = smooth[:width, :width]
    components = [
        *_level_components(starts, bool(measured.any()), constants),
        Component(
            "decay", Effect.PATTERN, _square(constants.decay_spread * delay), _DECAY_HYPERPRIOR, _ANY_DECAY
        ),
        Component("departures", Effect.PATTERN, constants.departures**2 * smooth, of_pattern, _LOOSE),
        Component("speed_drift", Effect.SLOWNESS, speed, in_time),
        Component("calendar_drift", Effect.CALENDAR, constants.calendar_drift**2 * _walk(middles), in_time),
        Component(
            "calendar_shock", Effect.CALENDAR, constants.calendar_shock**2 * np.eye(diagonals), in_time
        ),
        Component(
            "recoveries",
            Effect.RECOVERY,
            within + _ROUGH_RECOVERIES * np.eye(width),
            constants.recovery_hyperprior,
            _LOOSE,
        ),
    ]
    if case := constants.case:
        early, none, ones = 1 / (1 + delay[:width]), np.zeros(diagonals), np.ones((width, width))
        means += [
            case.settlement + case.early_settlement * early,
            case.promptness + case.early_promptness * early,
            case.revision + case.early_revision * early,
            none,
            none,
        ]
        fixed += [
            case.settlement_spread**2 * ones,
            case.promptness_spread**2 * ones,
            0 * ones,
            np.diag(none),
            np.diag(none),
        ]
        components += _case_components(axes, within, middles, case, in_time)
    return EffectsPrior(np.concatenate(means), tuple(fixed), tuple(components))


def _level_components(starts: Reals, measured: bool, constants: Constants) -> Iterator[Component]:
    """A level per unit of exposure comes back to its mean. Without exposure it need not."""
    if measured:
        drift = constants.cycle**2 * np.exp(-np.abs(starts[:, None] - starts) / _CYCLE_YEARS)
    else:
        drift = constants.volume_drift**2 * _centred_walk(starts)
    trend = _square((constants.trend if measured else constants.volume_trend) * (starts - starts.mean()))
    own = constants.mixing**2 * np.eye(starts.size)
    for name, covariance in ("mixing", own), ("level_drift", drift), ("level_trend", trend):
        yield Component(name, Effect.LEVEL, covariance, constants.level_hyperprior)


def _case_components(
    axes: Axes, smooth: Reals, middles: Reals, case: CaseConstants, in_time: float
) -> list[Component]:
    settlement = case.settlement_departures**2 * (smooth + _ROUGH_SETTLEMENT * np.eye(len(smooth)))
    revision = case.revision_spread**2 + case.revision_departures**2 * smooth
    earlier = (axes.diagonal_ends > 0).astype(float)
    adequacy = case.adequacy_drift**2 * _walk(axes.diagonal_ends) + case.adequacy_shock**2 * np.diag(earlier)
    return [
        Component("latest_review", Effect.ADEQUACY, _square(_LATEST_REVIEW * earlier), _ANY_REVIEW, _LOOSE),
        Component("settlement", Effect.SETTLEMENT, settlement, case.hyperprior),
        Component("promptness", Effect.PROMPTNESS, case.promptness_departures**2 * smooth, case.hyperprior),
        Component("revision", Effect.REVISION, revision, case.hyperprior),
        Component("pace_drift", Effect.PACE, case.pace_drift**2 * _walk(middles), in_time),
        Component("pace_shock", Effect.PACE, case.pace_shock**2 * np.eye(middles.size), in_time),
        Component("adequacy_drift", Effect.ADEQUACY, adequacy, in_time),
    ]


def _walk(ago: Reals) -> Reals:
    """A random walk's covariance, looking back from the valuation, where it is 0."""
    return np.minimum(ago[:, None], ago)


def _centred_walk(starts: Reals) -> Reals:
    """That of its differences from its mean, so that the pattern's prior is of the average origin."""
    less_mean = np.eye(starts.size) - 1 / starts.size
    return less_mean @ _walk(starts[-1] - starts) @ less_mean


def _square(loadings: Reals) -> Reals:
    return np.outer(loadings, loadings)
