"""Random times by a cumulative curve."""

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.curves import Curve

# As a share of the curve's height: far below what a feasible number of draws could show.
_TOLERANCE = 1e-7
_MOST_POINTS = 2_000_000


@frozen(eq=False)
class Inverse:
    """A curve as a fine polyline, read from its height back to x. A jump is an upright piece."""

    xs: Reals
    heights: Reals

    @classmethod
    def of(cls, curve: Curve, reach: float, tolerance: float = _TOLERANCE) -> "Inverse":
        """The curve from 0 to `reach`, which is finite."""
        kinks = curve.kinks(reach)
        kinks = kinks[(kinks > 0) & (kinks <= reach)]
        scales = reach * np.concatenate([2.0 ** -np.arange(60), np.linspace(0, 1, 257)])
        xs = np.unique(np.concatenate([scales, kinks, np.nextafter(kinks, 0)]))
        heights = curve(xs)
        while len(xs) < _MOST_POINTS:
            middles = (xs[:-1] + xs[1:]) / 2
            found = curve(middles)
            bent = np.abs(found - (heights[:-1] + heights[1:]) / 2) > tolerance * heights[-1]
            (places,) = np.nonzero(bent & (np.diff(xs) > 1e-13 * np.maximum(middles, 1)))
            if not len(places):
                return cls(np.append(0, xs), np.maximum.accumulate(np.append(0, heights)))
            xs = np.insert(xs, places + 1, middles[places])
            heights = np.insert(heights, places + 1, found[places])
        raise AccuracyError("a curve is too rough to draw times from. Smooth it, or give it as `points`.")

    def __call__(self, heights: Reals) -> Reals:
        return np.asarray(np.interp(heights, self.heights, self.xs))
