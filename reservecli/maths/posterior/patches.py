"""The part of a posterior around one peak of one cell, and whether integrals over it are finite.

Integrands are positive and held as logs. +∞ is a true infinity, and NaN is a value out of numerical reach.
"""

from collections.abc import Callable

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.maths.logs import log_product, log_sum
from reservecli.maths.posterior.cells import SupportCell
from reservecli.maths.posterior.peaks import Peak, neighbourhood
from reservecli.maths.posterior.profiles import too_many_peaks

# From rows of variables, and the error allowed in the log at each, to logs with the points on the last axis.
LogFunction = Callable[[Reals, Reals], Reals]

# Errors allowed in a log: at a node of the final rule, and during a search.
STRICT, LOOSE = 1e-8, 1e-3
_ROUGHEST = 0.05

# The lattice is even for about this many standard deviations from the peak, and then spreads.
_EVEN = 3.0
# The stretch of a coordinate over which the slope past a cell's limit is measured.
_BASELINE = 2.0
# A box reaches to the first of these standard deviations at which the log density has fallen so far.
_REACHES, _LOG_FALL = np.array([11.0, 14, 19, 27, 40]), 36.0
# Coordinates along a ray, out to where a power law has shown whether it falls.
_DISTANCES = 2.0 ** np.arange(-1, 8.1, 0.5)
# Rounding beside an end of an interval can give a flat tail a slope of this size.
_FLAT = 1e-4
# A climb ends nearer to its top than this, in logs.
_HIGHER = 2.0


@frozen
class Integrand:
    """A likelihood, and the figures whose posterior means are wanted, a row for each."""

    likelihood: LogFunction
    figures: LogFunction
    rows: int

    def __call__(self, points: Reals, prior: Reals, height: float, tolerance: float) -> Reals:
        """The posterior density, and below it its product with each figure. `height` is the highest."""
        logs = np.full((1 + self.rows, len(points)), -np.inf)
        inside = prior > -np.inf
        logs[0, inside] = prior[inside] + self.likelihood(points[inside], np.full(inside.sum(), tolerance))
        todo = logs[0] != -np.inf
        allowed = _allowance(height - logs[0], tolerance)
        while self.rows and todo.any():
            figures = self.figures(points[todo], allowed[todo])
            # An infinite figure makes its mean infinite wherever the likelihood is not known to be 0.
            logs[1:, todo] = np.where(figures == np.inf, np.inf, log_product(logs[0, todo], figures))
            # A figure may be so large, where the density is small, that it needs more care there.
            known = np.where(np.isfinite(logs[1:]), logs[1:], np.nan)
            usual = np.fmax.reduce(known - logs[0] + np.minimum(logs[0], height), axis=1, keepdims=True)
            usual += max(height - np.fmax.reduce(logs[0]), 0)
            needed = _allowance(np.fmin.reduce(usual - known), tolerance)
            todo, allowed = needed < allowed / 10, np.minimum(needed, allowed)
        return logs


def _allowance(shortfall: Reals, tolerance: float) -> Reals:
    """The relative error that is allowed in a value this far, in logs, below the largest."""
    roughest = _ROUGHEST if tolerance < LOOSE else LOOSE
    return np.clip(np.nan_to_num(tolerance * np.exp(0.75 * shortfall), nan=roughest), tolerance, roughest)


def continued(
    cell: SupportCell, z: Reals, integrand: Integrand, height: float = np.inf, tolerance: float = LOOSE
) -> tuple[Reals, Reals]:
    """The variables at coordinates, and the integrand there.

    Past the cell's limits the integrand goes on straight, as the log of a power law does.
    """
    inside = np.clip(z, *cell.limits)
    excess = np.abs(z - inside).max(axis=1)
    far = excess > 0
    behind = inside[far] - _BASELINE * (z - inside)[far] / excess[far, None]
    points, prior = cell.place(np.vstack([inside, behind]))
    logs, earlier = np.split(integrand(points, prior, height, tolerance), [len(z)], axis=-1)
    edge = logs[..., far]
    rise = np.where(np.isfinite(edge) & np.isfinite(earlier), edge - earlier, 0)
    logs[..., far] = edge + rise * excess[far] / _BASELINE
    return points[: len(z)], logs


@frozen(eq=False)
class Patch:
    """The peaks of a cell share it by smooth weights that sum to 1."""

    cell: SupportCell
    peak: Peak
    peaks: tuple[Peak, ...]

    @property
    def dimension(self) -> int:
        return len(self.cell.axes)

    @property
    def mode(self) -> Reals:
        """The variables at the peak, as one row."""
        return self.cell.place(np.clip(self.peak.centre[None], *self.cell.limits))[0]

    def evaluate(
        self, integrand: Integrand, u: Reals, height: float, tolerance: float = STRICT
    ) -> tuple[Reals, Reals]:
        """The variables at lattice coordinates, and the integrand as a density in those."""
        z = self.peak.centre + _EVEN * np.sinh(u / _EVEN) @ self.peak.frame.T
        points, logs = continued(self.cell, z, integrand, height, tolerance)
        # One lattice could take in a peak that the search missed, but it holds only its own share of it.
        if len(self.peaks) > 1 and (logs[0] > max(peak.height for peak in self.peaks) + _HIGHER).any():
            raise too_many_peaks()
        log_jacobian = np.log(np.cosh(u / _EVEN)).sum(axis=1) + np.log(np.diag(self.peak.frame)).sum()
        return points, logs + log_jacobian + self._log_share(z)

    def box(self, density: Integrand) -> tuple[Reals, Reals]:
        """The least and the greatest values of the variables at which the density matters."""
        covariance = self.peak.frame @ self.peak.frame.T
        furthest = covariance / np.sqrt(np.diag(covariance))[:, None]
        z = self.peak.centre + (np.vstack([furthest, -furthest])[:, None] * _REACHES[:, None])
        points, logs = continued(self.cell, z.reshape(-1, self.dimension), density)
        matters = logs.reshape(len(z), -1) > self.peak.height - _LOG_FALL
        ends = points.reshape(*z.shape[:2], -1)[
            np.arange(len(z)), np.minimum(matters.sum(axis=1), len(_REACHES) - 1)
        ]
        return ends.min(axis=0), ends.max(axis=0)

    def _log_share(self, z: Reals) -> Reals:
        def nearness(peak: Peak) -> Reals:
            return np.asarray(-8 * np.log1p((peak.standardise(z) ** 2).sum(axis=1)))

        if len(self.peaks) == 1:
            return np.zeros(len(z))
        return nearness(self.peak) - log_sum(np.array([nearness(peak) for peak in self.peaks]), 0)

    def scout(self, integrand: Integrand) -> tuple[Flags, Reals, Reals]:
        """Follows rays to the ends of the cell.

        Gives the rows whose integral is infinite, and the lattice coordinates and logs of the points seen.
        """
        directions = np.delete(neighbourhood(self.dimension), 3**self.dimension // 2, axis=0)
        offsets = np.vstack([*(directions[:, None] * _DISTANCES[:, None]), np.zeros(self.dimension)])
        z = self.peak.centre + offsets
        _, logs = continued(self.cell, z, integrand)
        rays = logs[:, :-1].reshape(len(logs), len(directions), -1)
        infinite = (logs == np.inf).any(axis=1) | _never_falls(rays, logs[:, -1:]).any(axis=1)
        u = _EVEN * np.arcsinh(self.peak.standardise(z) / _EVEN)
        return infinite, u, logs + self._log_share(z) + np.log(np.diag(self.peak.frame)).sum()


def _never_falls(rays: Reals, start: Reals) -> Flags:
    """Whether each ray is still level or rising where it was last within reach, well away from its start."""
    last = np.maximum((~np.isnan(rays)).cumsum(axis=-1).argmax(axis=-1), 1)
    end, before = (np.take_along_axis(rays, place[..., None], axis=-1)[..., 0] for place in (last, last - 1))
    slope = (end - before) / (_DISTANCES[last] - _DISTANCES[last - 1])
    # Two huge logs may be equal by rounding alone.
    exact = np.abs(end) < 1e10
    return np.asarray(
        np.isfinite(slope)
        & ((exact & (slope > -_FLAT) & (_DISTANCES[last] >= 8)) | (slope > 0) & (end > start + 5))
    )
