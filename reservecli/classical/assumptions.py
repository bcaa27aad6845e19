"""Mack's (1994) two tests of the chain ladder's assumptions. Both take link ratios as [origin, step]."""

import math

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# The normal quantiles of Mack's two-sided levels. He takes 50% for the correlation, so as to find a weak one.
_CALENDAR_LIMIT = 1.959963984540054  # 95%
_CORRELATION_LIMIT = 0.6744897501960817  # 50%
# Link ratios that agree to so many decimals are ties, and times the same diagonal.
_DECIMALS = 12
_TIME_DECIMALS = 5


@frozen
class CalendarTest:
    """A low `z` says that high or low link ratios gather on diagonals."""

    z: float
    mean: float
    variance: float
    rejected: bool


@frozen
class CorrelationTest:
    """A `t` above 0 says that a high link ratio tends to be followed by another."""

    t: float
    variance: float
    rejected: bool


def calendar_test(ratios: Reals, times: Reals | None = None) -> CalendarTest | None:
    """Appendix H: Z = Σⱼ min(Lⱼ, Sⱼ), where diagonal j has Lⱼ ratios above their step's median and Sⱼ below.

    With n = L + S and c = C(n − 1, ⌊(n − 1)/2⌋)/2ⁿ, a diagonal's term has the mean E = n/2 − nc and the
    variance n(n − 1)(1/4 − c) + E − E². `times` tells the diagonals apart; by default it is origin + step.
    None where no diagonal has two ratios to count.
    """
    if times is None:
        times = np.indices(ratios.shape, dtype=float).sum(axis=0)
    filled = ~np.isnan(ratios).all(axis=0)
    ratios = ratios[:, filled].round(_DECIMALS)
    if not ratios.size:
        return None
    medians = np.nanmedian(ratios, axis=0)
    diagonal = np.unique(times[:, filled].round(_TIME_DECIMALS).ravel(), return_inverse=True)[1]
    large, small = (np.bincount(diagonal, side.ravel()) for side in (ratios > medians, ratios < medians))
    mean = variance = 0.0
    for n in (int(count) for count in large + small if count > 1):
        central = math.comb(n - 1, (n - 1) // 2) / 2**n
        expected = n / 2 - n * central
        mean += expected
        variance += n * (n - 1) * (1 / 4 - central) + expected - expected**2
    if not variance:
        return None
    z = float(np.minimum(large, small).sum())
    return CalendarTest(z, mean, variance, abs(z - mean) > _CALENDAR_LIMIT * math.sqrt(variance))


def correlation_test(ratios: Reals) -> CorrelationTest | None:
    """Appendix G: T = Σₖ (nₖ − 1) Tₖ/Σₖ (nₖ − 1), whose variance is 1/Σₖ (nₖ − 1).

    Tₖ is Spearman's correlation between the nₖ pairs of ratios at steps k − 1 and k. Ties share their rank,
    and a step whose ratios are all equal is left out. None where no step is left.
    """
    weighted, weight = 0.0, 0
    for earlier, later in zip(ratios.T[:-1], ratios.T[1:], strict=True):
        paired = ~np.isnan(earlier + later)
        first, second = centred_ranks(earlier[paired]), centred_ranks(later[paired])
        if spread := math.sqrt((first @ first) * (second @ second)):
            weighted += (first.size - 1) * float(first @ second) / spread
            weight += first.size - 1
    if not weight:
        return None
    t = weighted / weight
    return CorrelationTest(t, 1 / weight, abs(t) > _CORRELATION_LIMIT / math.sqrt(weight))


def centred_ranks(values: Reals) -> Reals:
    values = values.round(_DECIMALS)
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") - values.size) / 2
