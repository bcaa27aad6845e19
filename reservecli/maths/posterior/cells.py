"""The support of independent priors, cut into cells on each of which an integrand is smooth.

A cell fixes the discrete variables, and stretches an interval of each continuous one over the real line.
A power law at an end of the interval thereby becomes an exponential tail.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, Integers, Reals
from reservecli.maths.curves import crossing, sign_changes
from reservecli.maths.laws import Law, Uniform, as_table

# Coordinates go no further than this. Beside an end other than 0, floats run out much sooner.
FAR, NEAR = 200.0, 25.0

# Coordinates between which a border is looked for, out to e^±60.
_SEARCH = 1.5 * np.sinh(np.linspace(-4.4, 4.4, 513))


@frozen
class Border:
    """A function of some of the variables, which changes sign where the integrand bends or jumps."""

    axes: frozenset[int]
    side: Callable[[Reals], Reals]

    def pinned(self, axis: int, value: float) -> "Border":
        return Border(self.axes - {axis}, lambda points: self.side(_with(points, axis, value)))


def _with(points: Reals, axis: int, values: Reals | float) -> Reals:
    moved = np.repeat(points, np.size(values), axis=0) if len(points) == 1 else points.copy()
    moved[:, axis] = values
    return moved


def distinct_rows(rows: Reals) -> tuple[Integers, Integers]:
    """The place of one of each distinct row, and which of those each row is."""
    order = np.lexsort(rows.T) if rows.shape[1] else np.arange(len(rows))
    first = np.ones(len(rows), dtype=bool)
    first[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    which = np.empty(len(rows), dtype=np.int64)
    which[order] = np.cumsum(first) - 1
    return order[first], which


@frozen
class ContinuousVariable:
    """A continuous variable, with the values at which it is cut and the borders that move with others."""

    place: int
    prior: Law
    low: float
    high: float
    unit: float
    cuts: tuple[float, ...] = ()
    borders: tuple[Border, ...] = ()

    @classmethod
    def of(cls, place: int, prior: Law) -> "ContinuousVariable":
        if isinstance(prior, Uniform):
            return cls(place, prior, float(prior.low), float(prior.high), float(prior.high - prior.low))
        middle, far = prior.upper_quantile(np.array([0.5, 1e-4]))
        return cls(place, prior, 0, np.inf, middle if middle > 1e-12 * far else far)

    def stretch(self, z: Reals, low: Reals | float, high: Reals | float) -> tuple[Reals, Reals]:
        """The values at these coordinates of an interval, and the log of the slope there."""
        width, bounded = np.subtract(high, low), np.isfinite(high)
        rise, fall = np.logaddexp(0, -z), np.logaddexp(0, z)
        between = np.where(z < 0, low + width * np.exp(-rise), high - width * np.exp(-fall))
        between = np.minimum(between, high - 8 * EPSILON * np.abs(high))
        values = np.where(bounded, between, low + self.unit * np.exp(z))
        log_jacobian = np.where(bounded, np.log(width) - rise - fall, np.log(self.unit) + z)
        return np.maximum(values, low + 8 * EPSILON * np.abs(low)), log_jacobian

    def cut_by(self, borders: Sequence[Border], point: Reals) -> "ContinuousVariable":
        """With the borders whose last continuous variable is this one."""
        grid, _ = self.stretch(_SEARCH, self.low, self.high)

        def roots(border: Border) -> Reals:
            return sign_changes(lambda values: border.side(_with(point[None], self.place, values)), grid)

        found = {float(root) for each in borders if len(each.axes) == 1 for root in roots(each)}
        moving = tuple(each for each in borders if len(each.axes) > 1)
        return ContinuousVariable(
            self.place, self.prior, self.low, self.high, self.unit, tuple(sorted(found)), moving
        )

    def interval(self, slot: int, points: Reals) -> tuple[Reals, Reals]:
        """The ends of one interval, given the earlier variables."""
        ends = np.array([[self.low, *self.cuts, self.high]])
        if self.borders:
            lines, which = distinct_rows(points)
            roots = np.column_stack([self._root(border, points[lines]) for border in self.borders])
            ends = np.sort(np.hstack([ends.repeat(len(lines), axis=0), roots]))[which]
        return ends[:, slot], ends[:, slot + 1]

    def _root(self, border: Border, points: Reals) -> Reals:
        """Where a border crosses each line, or the end to which it is nearer."""

        def side(z: Reals) -> Reals:
            return border.side(_with(points, self.place, self.stretch(z, self.low, self.high)[0]))

        low, high = np.full((2, len(points)), _SEARCH[[0, -1], None])
        first, last = side(low), side(high)
        root, _ = self.stretch(crossing(side, low, high), self.low, self.high)
        end = np.where(np.abs(first) < np.abs(last), self.low, self.high)
        return np.where((first > 0) == (last > 0), end, root)


@frozen(eq=False)
class SupportCell:
    """`point` holds the discrete variables, whose prior mass is exp(`log_mass`), and typical values."""

    point: Reals
    log_mass: float
    axes: tuple[ContinuousVariable, ...]
    slots: tuple[int, ...]

    def place(self, z: Reals) -> tuple[Reals, Reals]:
        """The variables at rows of coordinates, and the log of the prior's density in those."""
        points, density = np.tile(self.point, (len(z), 1)), np.full(len(z), self.log_mass)
        for axis, slot, column in zip(self.axes, self.slots, z.T, strict=True):
            low, high = axis.interval(slot, points)
            values, log_jacobian = axis.stretch(column, low, high)
            points[:, axis.place] = np.where(low < high, values, self.point[axis.place])
            density += np.where(low < high, log_jacobian + axis.prior.log_density(values), -np.inf)
        return points, density

    @property
    def limits(self) -> tuple[Reals, Reals]:
        """The least and the greatest coordinates at which the variables can be told apart."""
        pairs = list(zip(self.axes, self.slots, strict=True))
        lows = [FAR if axis.low == slot == 0 else NEAR for axis, slot in pairs]
        highs = [
            FAR if axis.high == np.inf and slot == len(axis.cuts) + len(axis.borders) else NEAR
            for axis, slot in pairs
        ]
        return -np.array(lows), np.array(highs)


def atoms(priors: Sequence[Law]) -> tuple[Reals, Reals]:
    """Every combination of the discrete variables, with the others at typical values, and its log mass."""
    choices = [
        list(zip(table.values, table.probabilities, strict=True))
        if (table := as_table(prior))
        else [(float(prior.quantile(0.5)) or ContinuousVariable.of(0, prior).unit, 1.0)]
        for prior in priors
    ]
    combinations = list(itertools.product(*choices))
    pairs = np.array(combinations, dtype=float).reshape(len(combinations), len(priors), 2)
    return pairs[..., 0], np.log(pairs[..., 1]).sum(axis=1)


def cells(priors: Sequence[Law], borders: Sequence[Border]) -> Iterator[SupportCell]:
    plain = [ContinuousVariable.of(place, prior) for place, prior in enumerate(priors) if not as_table(prior)]
    continuous = {axis.place for axis in plain}
    for point, log_mass in zip(*atoms(priors), strict=True):
        left = [Border(each.axes & continuous, each.side) for each in borders]
        axes: list[ContinuousVariable] = []
        for axis in reversed(plain):
            own = [each for each in left if max(each.axes, default=None) == axis.place]
            axes.insert(0, axis.cut_by(own, point))
            # Where a border leaves by an end of this axis, the integral over the axis bends.
            ends = [end for end in (axis.low, axis.high, *axes[0].cuts) if end < np.inf]
            left += [each.pinned(axis.place, end) for each in axes[0].borders for end in ends]
        for slots in itertools.product(*(range(len(axis.cuts) + len(axis.borders) + 1) for axis in axes)):
            yield SupportCell(point, log_mass, tuple(axes), slots)
