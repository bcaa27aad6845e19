"""The model before any observation, and how far an observation is from it."""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.engine import OriginPrior
from reservecli.predictors.cluster.model.age_states import AgeStates
from reservecli.results.prediction import Expected

# In standard deviations. A right model is this far out a few times in ten thousand.
_FAR = 3.5
# A count that is off by no more than this is too skewed to be judged by its standard deviation.
_FEW = 4


def expected(prior: OriginPrior) -> Expected:
    """The moments of M(t), and of the first window, before any observation. Matsui (2014), Lemma 2.1.

        E M(t) = ∫ E L(t − u) Λ(du)        Var M(t) = ∫ E L²(t − u) Λ(du)
        Cov(M(t), M(t, t+s]) = ∫ E L(t − u) E L(t − u, t + s − u] Λ(du)

    Λ(du) is `states.weights`, E L and E L² are `states.past`, and the increment's are `states.future`. Mixing
    adds cv² times the product of the means.
    """
    states, mixing = prior.past.states, prior.model.cv**2
    paid, paid_square = (float(states.weights @ moment) for moment in states.past)
    future, future_square = (
        float(prior.past.reported_weights @ own[:, 0] + prior.unreported.weights @ ibnr[:, 0])
        for own, ibnr in zip(states.future, prior.unreported.future, strict=True)
    )
    return Expected(
        paid=paid,
        paid_variance=None
        if _has_infinite_variance(states, states.operational_times)
        else paid_square + mixing * paid**2,
        reported=prior.past.expected_reported,
        future=future,
        future_variance=None if infinite_variance_windows(prior)[0] else future_square + mixing * future**2,
        covariance=float(states.weights @ (states.past[0] * states.future[0][:, 0])) + mixing * paid * future,
    )


def _has_infinite_variance(states: AgeStates, operational_times: Reals) -> bool:
    return any(
        stream.infinite_variance and operational_time @ states.weights > 0
        for stream, operational_time in zip(states.streams, operational_times, strict=True)
    )


def infinite_variance_windows(prior: OriginPrior) -> list[bool]:
    """Whether a size with no finite variance can be paid in each window."""
    both = (prior.past.states, prior.unreported)
    return [
        any(_has_infinite_variance(states, states.increments[..., k]) for states in both)
        for k in range(prior.unreported.increments.shape[2])
    ]


def surprises(prior: OriginPrior, before: Expected, paid: tuple[float, float] | None) -> Iterator[str]:
    """A warning for each observation that the model did not expect."""
    model, states = prior.model, prior.past.states
    if paid and before.paid is not None and before.paid_variance is not None:
        yield from _surprise(
            "paid", min(max(before.paid, paid[0]), paid[1]), before.paid, before.paid_variance
        )
    if model.payments is not None:
        means = np.array([stream.count_law.mean for stream in states.streams]) @ states.operational_times
        variances = (
            np.array([stream.count_law.variance for stream in states.streams]) @ states.operational_times
        )
        mean = float(states.weights @ means)
        yield from _surprise(
            "payments",
            model.payments,
            mean,
            float(states.weights @ (variances + means**2)) + (model.cv * mean) ** 2,
        )
    if model.reported is not None:
        yield from _surprise(
            "reported",
            model.reported,
            prior.past.expected_reported,
            prior.past.expected_reported + (model.cv * prior.past.expected_reported) ** 2,
        )


def _surprise(key: str, value: float, mean: float, variance: float) -> Iterator[str]:
    if variance > 0 and abs(value - mean) > max(_FAR * math.sqrt(variance), _FEW * (key != "paid")):
        side, distance = "above" if value > mean else "below", abs(value - mean) / math.sqrt(variance)
        expects = f"{mean:,.0f}" if mean >= 1000 else f"{mean:.4g}"
        yield (
            f"{key} is {value:,.15g}, which is {distance:,.1f} standard deviations {side} the {expects} "
            "that the model expects. Check the assumptions."
        )
