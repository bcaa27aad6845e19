"""The whole law of the future payments given the observations, by its transform. Origins multiply."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Complexes, Reals
from reservecli.maths.fourier.atoms import Atoms
from reservecli.maths.fourier.series import Outline
from reservecli.maths.fourier.side_lobes import Summands
from reservecli.maths.laws import Law, as_table
from reservecli.maths.tilts import laplace_excess
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.conditioning.conditioner import condition
from reservecli.predictors.cluster.conditioning.evidence import lattice_span
from reservecli.predictors.cluster.distribution import two_sizes
from reservecli.predictors.cluster.distribution.joint import Deltas, Joint
from reservecli.predictors.cluster.engine import Conditioner, Solution, solve
from reservecli.predictors.cluster.model.age_states import TOLERANCE, AgeQuadrature, AgeStates, Windows
from reservecli.predictors.cluster.model.count_laws import Degenerate
from reservecli.predictors.cluster.moments import IBNR, TOTAL
from reservecli.spec.origin_model import OriginModel

# With more points than this, the transform is quicker as a polynomial in that of the one size.
_MANY_POINTS, _MOST_PAYMENTS = 4096, 2**13
# A weighted sum stands for a present value, whose discount factors are themselves rounded to their windows.
_WEIGHTED_RULE, _WEIGHTED_QUANTILE = 1e-6, 1e-3
# Enough for a weighted sum, and given an amount with a heavy tail, which is conditioned on no more finely.
_ROUGH_AIM = 1e-5
# A claim whose total has a larger coefficient of variation leaves no humps among dozens of claims.
_NARROW = 0.15
# Frequencies, in reciprocal standard deviations of the total, out to where its transform has died.
_PROBES = np.array([2.0, 6.0, 18.0, 54.0])
# An expected amount or number below this stands for an impossible event.
_NO_PAYMENT = 1e-200
# A variance that is this share of a Poisson sum's is rounding.
_CERTAIN = 1e-13
# So far from its saddlepoint a conditional transform is only right to its rounding.
_LEAST_ATOM = 1e-14


def _deltas(sizes: Sequence[Law], s: Complexes, weights: Reals) -> Deltas:
    return {size: laplace_excess(size, s[:, None] * weights) for size in set(sizes)}


@frozen
class OriginFuture:
    """One origin's payments in some windows that do not overlap, each with a weight."""

    solution: Solution
    weights: Reals

    @classmethod
    def of(
        cls, model: OriginModel, windows: Windows, weights: Reals, method: Conditioner = condition
    ) -> "OriginFuture":
        def probes(states: AgeStates) -> Reals:
            """The states must also resolve each claim's transform, as far out as the total's is alive."""
            size = math.sqrt(states.weights @ (np.sqrt(states.future[1]) @ weights) ** 2)
            size = max(size, *(stream.mean for stream in states.streams))
            s = (1j - 0.01) * _PROBES / size
            return (
                1 + states.future_excess(_deltas([stream.size for stream in states.streams], s, weights)).real
            )

        ages = (
            AgeQuadrature(model, windows, TOLERANCE, probes)
            if len(weights) == 1
            else AgeQuadrature(model, windows, _WEIGHTED_RULE)
        )
        return cls(solve(ages, wide=True, method=method), weights)

    @property
    def _reported(self) -> AgeStates:
        return self.solution.prior.past.states

    @property
    def _unreported(self) -> AgeStates:
        return self.solution.prior.unreported

    @property
    def sizes(self) -> list[Law]:
        return [stream.size for stream in self._reported.streams]

    @cached_property
    def mean(self) -> float:
        return max(float(self.solution.moments.means[0, TOTAL] @ self.weights), 0.0)

    @cached_property
    def payments(self) -> Reals:
        """The expected number on each stream, each counted by the square of its weight."""
        return self.payments_by_window @ self.weights**2

    @cached_property
    def payments_by_window(self) -> Reals:
        rbns = np.abs(self.solution.posterior.intensities()[0]) * self._reported.weights
        ibnr = (
            self._unreported.weights
            * self.solution.moments.claims[0, IBNR]
            / (self._unreported.weights.sum() + TINY)
        )
        rates = np.array([stream.count_law.mean for stream in self._reported.streams])
        return np.asarray(
            rates[:, None] * (rbns @ self._reported.increments + ibnr @ self._unreported.increments)
        )

    @cached_property
    def count_variance(self) -> float:
        """About the variance that the sum would have if every size were its mean.

        It is kept above a share of the variance before conditioning, since a window that is narrow beside
        that would damp the transform hard enough to move the saddlepoint.
        """
        solution, sizes = self.solution, np.array([stream.variance for stream in self._reported.streams])
        spread = np.sqrt(np.maximum(solution.moments.variances[0, TOTAL], 0))
        heaviest = max(solution.posterior.terms, key=lambda term: term.log_scale[0])
        tilted = np.sqrt(np.abs(moments.moments_at_nodes(heaviest, self._unreported)[1][0, TOTAL]))
        variance = max(spread @ self.weights, tilted @ self.weights / 4) ** 2
        return float(max(variance - self.payments @ sizes, 1e-12 * variance))

    @property
    def finest(self) -> float:
        """Claims with so many payments that each total is narrow give the transform side lobes."""
        means, squares = (
            np.vstack(each) for each in zip(self._reported.future, self._unreported.future, strict=True)
        )
        totals = means.sum(axis=1)
        is_narrow = (squares - means**2).sum(axis=1) < (_NARROW * totals) ** 2
        infinite_variance = any(stream.infinite_variance for stream in self._reported.streams)
        return (
            4 * math.pi / float(totals[is_narrow].max()) if is_narrow.any() and not infinite_variance else 0.0
        )

    @property
    def is_certain(self) -> bool:
        variances = self.solution.moments.variances[0, TOTAL]
        infinite_variance = any(
            stream.infinite_variance and n > 0
            for stream, n in zip(self._reported.streams, self.payments, strict=True)
        )
        return self.mean < _NO_PAYMENT or (
            not infinite_variance
            and variances @ self.weights**2
            <= _CERTAIN * self.payments @ np.array([s.mean**2 for s in self._reported.streams])
        )

    def log_transform(self, deltas: Deltas) -> Complexes:
        points = len(deltas[self.sizes[0]])
        if points > _MANY_POINTS and len(set(self.sizes)) == 1 == len(self.weights):
            found = self._through_payments(1 + deltas[self.sizes[0]][:, 0])
            if found is not None:
                return found
        if (
            points > _MANY_POINTS
            and len(laws := list(dict.fromkeys(self.sizes))) == 2
            and len(self.weights) == 1
        ):
            found = two_sizes.log_transform(
                lambda *zetas: self.joint.of_amounts(
                    {law: zeta[:, None] - 1 for law, zeta in zip(laws, zetas, strict=True)}
                ),
                [1 + deltas[law][:, 0] for law in laws],
                [float(self.payments_by_window[[size == law for size in self.sizes]].sum()) for law in laws],
                10 * self.solution.posterior.rounding,
            )
            if found is not None:
                return found
        return self.joint.of_amounts(deltas)

    def chance_of_nothing(self, sizes: Collection[Law]) -> float:
        """That these sizes pay nothing. So far from the saddlepoint, a bound may spare a long contour."""
        nothing = {
            size: np.where((self.weights > 0) & (size in sizes), size.cdf(0.0) - 1, 0)[None] + 0j
            for size in self.sizes
        }
        if self.joint.log_bound(nothing, 1)[0] < math.log(_LEAST_ATOM):
            return 0.0
        chance = float(np.exp(self.log_transform(nothing)[0]).real)
        return chance if chance > _LEAST_ATOM else 0.0

    @cached_property
    def atom(self) -> float:
        return self.chance_of_nothing(self.sizes)

    @cached_property
    def joint(self) -> Joint:
        return Joint(self.solution)

    def _through_payments(self, zeta: Complexes) -> Complexes | None:
        """By the law of the number of payments, tilted to the circle that holds all the points."""
        radius, size = float(np.abs(zeta).max()), 64
        while size < 2 * self.payments.sum() / self.weights[0] ** 2:
            size *= 2
        while size <= min(_MOST_PAYMENTS, len(zeta) / 2):
            circle = radius * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
            logs = self.log_transform({self.sizes[0]: np.asarray(circle[:, None] - 1)})
            chances = np.fft.irfft(np.exp(logs - logs[0].real), size)
            if np.abs(chances[-size // 8 :]).sum() < 1e-13 + 10 * self.solution.posterior.rounding:
                return np.asarray(logs[0].real + np.log(_polynomial(chances, zeta / radius) + TINY))
            size *= 2
        return None


def _polynomial(chances: Reals, z: Complexes) -> Complexes:
    """Σ chances[k] z^k within the unit circle, leaving out what is lost in rounding."""
    first, last = np.nonzero(np.abs(chances) > 1e-16)[0][[0, -1]]
    radii = np.linspace(0, 1, 257)
    bounds = np.where(np.abs(chances) > 1e-15, np.abs(chances), 0) @ radii ** np.arange(len(chances))[:, None]
    (alive,) = np.nonzero(np.abs(z) >= radii[max(int(np.searchsorted(bounds, 1e-16)) - 1, 0)])
    values = np.zeros_like(z)
    for block in np.array_split(alive, 1 + len(alive) // 2**13):
        points, total = z[block], np.zeros(len(block), dtype=complex)
        for chance in chances[first : last + 1][::-1]:
            total *= points
            total += chance
        values[block] = total * points**first
    return values


@frozen
class FutureTransform:
    """The sum over independent origins, which have the same weights: an `series.Transform`."""

    models: Sequence[OriginFuture]

    @property
    def _weights(self) -> Reals:
        return self.models[0].weights

    @cached_property
    def _sizes(self) -> list[Law]:
        return [size for model in self.models for size in model.sizes]

    @cached_property
    def _payments(self) -> dict[Law, float]:
        """The sizes that will be paid, and about how often."""
        counts: dict[Law, float] = {}
        for model in self.models:
            for size, count in zip(model.sizes, model.payments, strict=True):
                if count > _NO_PAYMENT:
                    counts[size] = counts.get(size, 0) + float(count)
        return counts

    @property
    def _is_plain(self) -> bool:
        """Whether the windows that count have one weight."""
        return len(set(self._weights[self._weights > 0].tolist())) < 2

    def _span(self, sizes: Collection[Law]) -> float:
        """The step of the lattice on which sums of these sizes lie, or 0."""
        return lattice_span(sizes) * float(self._weights.max(initial=0)) if self._is_plain else 0.0

    @cached_property
    def outline(self) -> Outline:
        mean, weights = sum(model.mean for model in self.models), self._weights[self._weights > 0]
        is_plain, span = self._is_plain, self._span(self._payments)
        if all(model.is_certain for model in self.models):
            return Outline(round(span * round(mean / span), 9) if span else mean, 0.0)
        sizes = [size for size in self._payments if is_plain or self._leaves_lumps(size, mean)]
        finest = max([*map(_finest, sizes), *(model.finest for model in self.models)]) / float(weights.max())
        spread = capped_spread(mean, sum(model.count_variance for model in self.models), self._payments)
        outline = Outline(mean, spread, span, finest, summands=self._summands if span else ())
        if not is_plain:
            return replace(outline, aim=_ROUGH_AIM, tolerance=_WEIGHTED_QUANTILE)
        is_heavy = any(model.solution.posterior.terms[0].tilt.past.cut for model in self.models)
        return replace(outline, aim=_ROUGH_AIM) if is_heavy else outline

    @property
    def _summands(self) -> tuple[Summands, ...]:
        """The single payments of claims that were counted may be all but certain in number."""
        priors = [model.solution.prior for model in self.models]
        fixed = {
            stream.size
            for prior in priors
            for stream in prior.past.states.streams
            if isinstance(stream.count_law, Degenerate) and prior.model.reported
        }
        weight = float(self._weights.max())
        return tuple(
            Summands(size, count / weight**2, size in fixed, weight) for size, count in self._payments.items()
        )

    def _leaves_lumps(self, size: Law, mean: float) -> bool:
        """Whether steps of this size can move a quantile, once the unequal weights have blurred them."""
        squares = sum(
            np.array([each.moment(1) ** 2 for each in model.sizes]) @ model.payments_by_window
            for model in self.models
        ) * (self._weights > 0)
        centre = np.average(self._weights, weights=squares + TINY)
        lump = float(centre * size.quantile(0.99)) + TINY**0.25
        blur = float(squares @ (self._weights - centre) ** 2)
        return bool(lump / 2 * math.exp(-2 * math.pi**2 * blur / lump**2) > _WEIGHTED_QUANTILE * mean)

    @cached_property
    def atoms(self) -> Atoms:
        """Beside continuous sizes, discrete ones leave an atom at each total that they can make alone."""
        chance = 1.0
        for model in sorted(self.models, key=lambda model: -model.mean):
            if not (chance := chance * model.atom):
                break
        discrete = [size for size in self._payments if as_table(size)]
        if self.outline.span or not (span := self._span(discrete)):
            return Atoms.at_zero(chance)
        continuous = [size for size in self._sizes if not as_table(size)]
        whole = math.prod(model.chance_of_nothing(continuous) for model in self.models)
        mean = sum(self._payments[size] * float(size.moment(1)) for size in discrete) / self._weights.max()
        return Atoms.of(partial(self.log_transform, only_discrete=True), span, whole, mean, chance)

    def log_transform(self, s: Complexes, only_discrete: bool = False) -> Complexes:
        """With `only_discrete`, on the event that no size with a density is paid."""
        unpaid = np.where(self._weights > 0, -1 + 0j, 0)
        paid = [size for size in self._sizes if not only_discrete or as_table(size)]
        deltas = {size: np.tile(unpaid, (1 + len(s), 1)) for size in set(self._sizes) - set(paid)}
        deltas |= _deltas(paid, np.append(s[:1].real, s), self._weights)
        return sum((model.log_transform(deltas)[1:] for model in self.models), np.zeros_like(s))

    def log_bound(self, ends: Reals, width: float) -> Reals:
        if any(size.moment(2) == math.inf for size in self._sizes):
            return np.zeros(len(ends))
        found = []
        for block in np.array_split(ends, 1 + len(ends) // 512):
            s = 1j * block.ravel() - 1e-6 / self.outline.spread
            deltas = _deltas(self._sizes, s, self._weights)
            found.append(
                sum(model.joint.log_bound(deltas, len(block), width * self._weights) for model in self.models)
            )
        return np.concatenate(found)


def capped_spread(mean: float, count_variance: float, payments: Mapping[Law, float]) -> float:
    """The standard deviation with each size capped at a few such, since a heavy tail is not the bulk.

    `count_variance` is the variance if every size were its mean, and `payments` their expected numbers.
    """
    spread = 10 * (mean + max(float(size.moment(1)) for size in payments))
    for _ in range(6):
        capped = 0.0
        for size, count in payments.items():
            cap = math.inf if as_table(size) else 3 * spread + 10 * float(size.moment(1))
            square = size.partial_moment(2, 0.0, cap) + (cap**2 * size.sf(cap) if cap < math.inf else 0)
            capped += count * max(float(square - size.moment(1) ** 2), 0)
        spread = math.sqrt(count_variance + capped)
    return spread


def _finest(size: Law) -> float:
    """The frequency up to which a narrow size can give the transform side lobes."""
    if table := as_table(size):
        return 4 * math.pi / min(value for value in table.values if value > 0)
    low, middle, high = size.quantile(np.array([0.25, 0.5, 0.75]))
    return float(6 / (high - low)) if high - low < middle / 2 else 0.0
