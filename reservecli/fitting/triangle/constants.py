"""The fit's tuned constants. Time is in years, and spreads are standard deviations of logarithms.

They were tuned on Schedule P squares (benchmarks/schedule_p.py). Each spread but `elasticity` and
`shape_spread` is only a prior belief: every triangle estimates its own.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # The level of an origin, per unit of exposure.
    mixing: float = 0.18
    cycle: float = 0.1
    elasticity: float = 0.15
    # The level where there is no exposure, and so volume moves it too.
    volume_drift: float = 0.25
    volume_trend: float = 0.14
    # Payments come at a rate of delay^shape × exp(−decay × delay), with smooth departures.
    shape: float = 0.9
    shape_spread: float = 0.45
    decay: float = 0.65
    decay_spread: float = 0.045
    departures: float = 0.08
    # How hard the data must push to loosen `decay_spread` and `departures`, in log-likelihood.
    firmness: float = 4.0
    speed_drift: float = 0.055
    calendar_drift: float = 0.025
    calendar_shock: float = 0.07
    # A cell's noise: the dispersion as a share of an origin's level, and a part in proportion to its mean.
    dispersion: float = 0.018
    cell_cv: float = 0.1
    # The spread of the logarithm of each other variance.
    doubt: float = 2.3
    # Real outcomes stray further than the fitted variances say.
    widening: float = 1.45


TUNED = Constants()
