"""The past of the reported claims under an exponential tilt, and the saddlepoint.

There are two axes, the amount paid and the number of payments, and a tilt or a step has a value on each.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths import tilts
from reservecli.maths.arrays import TINY, Complexes, Reals, expm1
from reservecli.maths.laws import Law, as_table
from reservecli.maths.tilts import Tilted
from reservecli.predictors.cluster.model.age_states import AgeStates
from reservecli.predictors.cluster.model.count_laws import CountLaw, Degenerate, NegativeBinomial, Poisson

AMOUNT, NUMBER, AXES = 0, 1, 2

# Newton's steps, and the halvings of each. A search takes some five, and stops early where it stalls.
_ITERATIONS, _HALVINGS = 100, 60
# The contour needs the saddlepoint only to this many standard deviations.
_NEAR = 0.05
# A state with fewer claims does not set the scale, and its log weight may pass the scale by this much.
_SMALLEST_MASS, _HEADROOM = 1e-250, 30.0
# A cumulant above this counts as infinite, so that its square is still a double.
_OVERFLOW = 1e100
_LEAST_COVARIANCE = np.array([[0, -np.inf], [-np.inf, 0]])


@frozen
class Past:
    """The claims that have started. If `reported_at_first_payment`, those yet to pay are unreported.

    `shape` is cv⁻² of the mixing, and `cut` is where sizes without a closed transform are cut off.
    With `only_discrete`, no size that has a density has been paid.
    """

    states: AgeStates
    reported_at_first_payment: bool
    shape: float | None
    reported: float | None
    cut: float | None = None
    only_discrete: bool = False

    @cached_property
    def reported_weights(self) -> Reals:
        """The expected number of reported claims in each state."""
        return (
            self.states.weights * -np.expm1(self.states.log_unpaid)
            if self.reported_at_first_payment
            else self.states.weights
        )

    @cached_property
    def expected_reported(self) -> float:
        return float(self.reported_weights.sum())

    @property
    def claims(self) -> tuple[float, CountLaw]:
        """The operational time and the law of the number of reported claims."""
        if self.reported is not None:
            return self.reported, Degenerate()
        return (
            (self.shape, NegativeBinomial(self.expected_reported / self.shape))
            if self.shape
            else (1.0, Poisson(self.expected_reported))
        )

    def may_pay(self, size: Law) -> bool:
        return not self.only_discrete or as_table(size) is not None

    def given(self, reported: float) -> "Past":
        return replace(self, reported=reported)

    def tilt(self, theta: Reals) -> "Tilt | None":
        """The model reweighted by exp(θ × total). Rolski and Tomanek (2014), Proposition 2 and Corollary 2.

            P(·; S = k) = exp(K(θ) − θk) P_θ(·; S = k),        K(θ) = ∫ a(x) (exp((B̂(θ) − 1) h(x)) − 1) dx

        So the tilt leaves the law given S = k as it is. The paper prints the sign of θk both ways. a(x) dx is
        `states.weights`, h is `states.operational_times`, B̂(θ) − 1 is `exponents`, and K is `cumulant`.

        None outside the domain of the transform. A tilt of −∞ conditions on a total of 0.
        """
        amount, number = float(theta[AMOUNT]), max(float(theta[NUMBER]), math.log(TINY))
        sizes = [
            tilts.tilt(stream.size, amount if self.may_pay(stream.size) else -math.inf, self.cut)
            for stream in self.states.streams
        ]
        pairs = [
            s.count_law.tilted(number + size.log_mass)
            for s, size in zip(self.states.streams, sizes, strict=True)
        ]
        exponents, count_laws = zip(*pairs, strict=True)
        if not max(exponents) < _OVERFLOW:
            return None
        states = self.states
        logs, paying = np.array(exponents) @ states.operational_times, np.ones(len(states.shares))
        if self.reported_at_first_payment:
            paying = -np.expm1(
                np.array([count_law.log_none for count_law in count_laws]) @ states.operational_times
            )
        # A state without claims must not set the scale, nor overflow.
        top = logs.max(initial=-1e300, where=(states.weights > _SMALLEST_MASS) & (paying > 0))
        scaled = np.exp(np.minimum(logs - top, _HEADROOM * (top > -1e300)))
        total = max(float(states.weights @ (scaled * paying)), TINY)
        operational_time, claims = self.claims
        log_mass = top + math.log(total) - math.log(self.expected_reported + TINY)
        if self.expected_reported and np.abs(logs).max() < 0.5 and abs(log_mass) < 0.5:
            # This is multiplied by the number of claims, so a slight tilt must keep its relative accuracy.
            log_mass = math.log1p(states.weights @ np.expm1(logs) / self.expected_reported)
        exponent, claims = claims.tilted(log_mass)
        if not exponent < _OVERFLOW:
            return None
        return Tilt(
            self,
            theta,
            operational_time * exponent,
            operational_time,
            claims,
            tuple(sizes),
            count_laws,
            np.minimum(scaled, total / TINY) / total,
            paying,
        )


@frozen
class Tilt:
    """`cumulant` is K(θ). A reported claim is in a state with chance weight × `ratios` × `paying`."""

    past: Past
    theta: Reals
    cumulant: float
    operational_time: float
    claims: CountLaw
    sizes: tuple[Tilted, ...]
    count_laws: tuple[CountLaw, ...]
    ratios: Reals
    paying: Reals

    @property
    def expected_claims(self) -> float:
        return self.operational_time * self.claims.mean

    @cached_property
    def chances(self) -> Reals:
        return self.past.states.weights * self.ratios

    @cached_property
    def claim_moments(self) -> tuple[Reals, Reals]:
        """The mean of one reported claim on each axis, and the matrix of its second moments."""
        operational_times = self.past.states.operational_times
        rates = np.array(
            [[c.mean * size.mean, c.mean] for c, size in zip(self.count_laws, self.sizes, strict=True)]
        )
        first, means = operational_times @ self.chances, operational_times.T @ rates
        second = (means.T * self.chances) @ means
        for operational_time, count_law, size in zip(first, self.count_laws, self.sizes, strict=True):
            spread = count_law.variance * size.mean
            own = count_law.mean * max(size.square - size.mean**2, 0) + spread * size.mean
            second += operational_time * np.array([[own, spread], [spread, count_law.variance]])
        return first @ rates, second

    @cached_property
    def mean(self) -> Reals:
        return self.expected_claims * self.claim_moments[0]

    @cached_property
    def covariance(self) -> Reals:
        first, second = self.claim_moments
        pairs = (self.claims.variance - self.claims.mean) * first[:, None] * first
        # Where a total is certain, rounding may leave its variance below 0.
        return np.asarray(
            np.maximum(self.operational_time * (self.claims.mean * second + pairs), _LEAST_COVARIANCE)
        )

    @cached_property
    def jumps(self) -> Reals:
        """On each axis, the scale of the payments that come at one moment."""
        batches = [count_law.variance / (count_law.mean + TINY) for count_law in self.count_laws]
        return np.array(
            [max(n * size.mean for n, size in zip(batches, self.sizes, strict=True)), max(batches)]
        )

    def changes(self, steps: Complexes) -> Complexes:
        """Each state's transform less 1, at steps [point, axis] from the tilt: [point, state].

        After the two axes may come one more for the number of payments on each stream.
        """
        amount, number = steps[:, AMOUNT], steps[:, NUMBER]
        has_amount, has_number = bool(np.count_nonzero(amount)), bool(np.count_nonzero(number))
        number = np.expm1(number) if has_number else number
        exponents = np.empty((len(steps), len(self.sizes)), dtype=complex)
        # A grid on both axes has each step of the amount many times over.
        amount, back = np.unique(amount, return_inverse=True) if has_number and has_amount else (amount, ...)
        for place, (count_law, size) in enumerate(zip(self.count_laws, self.sizes, strict=True)):
            own = size.excess(amount)[back] if has_amount else 0
            if steps.shape[1] > AXES:
                number, has_number = np.expm1(steps[:, NUMBER] + steps[:, AXES + place]), True
            exponents[:, place] = count_law.exponent(
                own + number + own * number if has_number else own + number
            )
        return expm1(np.dot(exponents, self.past.states.operational_times))

    def state_transforms(self, changes: Complexes) -> Complexes:
        """E[z^X; the claim is in the state] for one reported claim."""
        return (changes + self.paying) * self.chances


def untilted(past: Past) -> Tilt:
    return existing(past.tilt(np.zeros(2)))


def existing(tilt: Tilt | None) -> Tilt:
    if tilt is None:
        raise AccuracyError("the model's numbers are too large to compute with.")
    return tilt


def saddlepoint(start: Tilt, target: Reals, axes: list[int], slack: Reals) -> Tilt:
    """The tilt whose mean on some axes is near the target k. Rolski and Tomanek (2014), Lemma 1 and (4.1).

        K′(θ) = B̂′(θ) ∫ h(x) a(x) exp((B̂(θ) − 1) h(x)) dx = k

    K′ is `tilt.mean`. (4.1) prints a further 1/B̂, and (4.12) rightly has none. At the edge of a lattice's
    support there is no such tilt, so a miss within `slack` will do.
    """
    tilt = start
    for _ in range(_ITERATIONS):
        miss, variances = (target - tilt.mean)[axes], tilt.covariance.diagonal()[axes]
        plain = _solved(tilt, axes, miss)
        if plain @ miss <= _NEAR**2 or (np.abs(miss) <= slack[axes]).all() or not (variances > 0).all():
            break
        # The mean grows about exponentially, so Newton's method does better on its logarithm.
        mean = np.maximum(tilt.mean[axes], TINY)
        bold = _solved(tilt, axes, mean * np.log(np.maximum(target[axes], mean / 100) / mean))
        better = _descend(tilt, target, axes, bold if bold @ miss > 0 else plain)
        if better is None:
            break
        tilt = better
    return tilt


def polished(tilt: Tilt, target: Reals, axes: list[int]) -> Tilt:
    """The saddlepoint to full accuracy, from a tilt near it."""
    for _ in range(5):
        theta = tilt.theta.copy()
        theta[axes] += _solved(tilt, axes, (target - tilt.mean)[axes])
        tilt = tilt.past.tilt(theta) or tilt
    return tilt


def _solved(tilt: Tilt, axes: list[int], miss: Reals) -> Reals:
    if len(axes) == 1:
        return np.asarray(miss / max(tilt.covariance[axes[0], axes[0]], 1e-200))
    scales = np.sqrt(np.maximum(tilt.covariance.diagonal(), 1e-200))
    correlation = tilt.covariance / np.outer(scales, scales) + 1e-12 * np.eye(2)
    return np.asarray(np.linalg.solve(correlation, miss / scales) / scales)


def _descend(tilt: Tilt, target: Reals, axes: list[int], step: Reals) -> Tilt | None:
    """A tilt along the step with a lower K(θ) − θ·target."""
    # A payment's weight changes by at most about exp(50) at a time.
    reach = np.array([max(size.mean for size in tilt.sizes), 1.0])[axes] @ np.abs(step)
    step = step * min(1, 50 / max(reach, TINY))
    for _ in range(_HALVINGS):
        theta = tilt.theta.copy()
        theta[axes] += step
        trial = tilt.past.tilt(theta)
        if trial and trial.cumulant - tilt.cumulant < step @ target[axes] and trial.mean[axes].all():
            return trial
        step = step / 2
    return None
