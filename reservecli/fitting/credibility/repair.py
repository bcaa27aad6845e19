"""Raw autocovariances to the nearest that are valid over any number of periods.

A sequence that ends in zeros is valid when its spectrum is nowhere below 0. Cosines have such spectra, and
keep them under a window that has one too. So the repair is non-negative least squares on windowed cosines.
"""

import numpy as np

from reservecli.fitting.credibility.estimate import DIGITS
from reservecli.maths.arrays import Reals

# A long window bends the known lags little, but makes a long spec and a slow fit.
_SHORTEST_WINDOW, _LONGEST_WINDOW = 40, 120
_WINDOW_PER_LAG = 10
_FREQUENCIES_PER_LAG = 4
_SPECTRUM_POINTS = 2**16
# The lags past the data are drawn to a geometric decay, too weakly to move those that are known.
_TAIL_WEIGHT = 1e-5
# A change below this share of the largest value is not worth the name of a repair.
_UNCHANGED = 1e-4
_MOST_QUOTED = 6


def admissible(raw: Reals, pairs: Reals) -> tuple[Reals, tuple[str, ...]]:
    """The autocovariance to use, and the words for its repair if it needed one. NaN is a lag not known."""
    if _lowest_power(raw) > _rounding(raw):
        return raw, ()
    valid = _nearest(raw, pairs)
    valid[0] += _rounding(valid)
    if np.nanmax(abs(valid[: raw.size] - raw)) <= _UNCHANGED * np.nanmax(abs(raw)):
        return valid, ()
    return valid, (
        f"the raw autocovariances ({_listed(raw)}) are not a valid covariance over all periods to come. "
        f"They are repaired to the nearest that are ({_listed(valid[: raw.size])}).",
    )


def _lowest_power(lagged: Reals) -> float:
    return float(2 * np.fft.rfft(lagged, _SPECTRUM_POINTS).real.min() - lagged[0])


def _rounding(lagged: Reals) -> float:
    """The most that writing the values to their digits can take from the spectrum."""
    return float(10.0 ** (1 - DIGITS) * abs(lagged).sum())


def _nearest(raw: Reals, pairs: Reals) -> Reals:
    from scipy.optimize import nnls

    last, scale = raw.size - 1, np.nanmax(abs(raw)) or 1.0
    lags = np.arange(min(max(_SHORTEST_WINDOW, _WINDOW_PER_LAG * last), _LONGEST_WINDOW))
    angles = np.pi * lags / lags.size
    bohman = (1 - angles / np.pi) * np.cos(angles) + np.sin(angles) / np.pi
    basis = bohman[:, None] * np.cos(np.outer(lags, np.linspace(0, np.pi, _FREQUENCIES_PER_LAG * lags.size)))
    decay = np.clip(raw[last] / raw[0], 0, 1) ** (1 / last) if raw[0] > 0 else 0.0
    target = raw[last] * decay ** np.maximum(lags - last, 0) * bohman / bohman[last]
    weights = np.full(lags.size, _TAIL_WEIGHT)
    known = np.flatnonzero(~np.isnan(raw))
    target[known], weights[known] = raw[known], np.sqrt(pairs[known] / pairs[0])
    amplitudes, _ = nnls(weights[:, None] * basis, weights * target / scale, maxiter=100 * basis.shape[1])
    valid: Reals = scale * basis @ amplitudes
    return valid if valid.any() else valid[: raw.size]


def _listed(lagged: Reals) -> str:
    shown = ["unknown" if np.isnan(value) else f"{value:.4g}" for value in lagged[:_MOST_QUOTED]]
    return ", ".join(shown + ["..."] * (lagged.size > _MOST_QUOTED))
