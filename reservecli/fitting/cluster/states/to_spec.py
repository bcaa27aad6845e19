"""A fit to the claims' states as the keys of a cluster spec."""

import math
from dataclasses import replace

import numpy as np

from reservecli.fitting.cluster.frequency import ErrorSource, written_errors
from reservecli.fitting.cluster.inflation import INFLATION_DOUBT, inflation_keys
from reservecli.fitting.cluster.states.model import StateFit
from reservecli.fitting.contract import SpecMapping, rounded
from reservecli.spec.open_claims import NEW

# Whatever the data says, handlers and courts may change their ways: the cv of all sizes, and of the speed.
_SIZE_DOUBT, _PACE_DOUBT = 0.05, 0.1
# The cv of what is paid beyond the oldest age seen, besides the errors of the parameters.
_TAIL_DOUBT = 0.4
# The cv of what is peculiar to one origin, and is not in its claims' states.
_OWN = 0.05
# The speed of reporting drifts, so the number of unreported claims has this cv besides.
_REPORTING_DOUBT = 0.1
_LEAST_CV = 0.1
_HEIGHT_DIGITS = 6


def to_spec(model: StateFit, seen: list[SpecMapping]) -> tuple[SpecMapping, dict[str, str]]:
    """The tree, and the comments that name its sources of error."""
    (means, late), frequency = model.sizes, model.frequency
    errors, comments = written_errors(_sources(model), _OWN)
    stated = {"dispersion": rounded(model.values.dispersion * model.large.variation, 3)}
    tree = frequency.keys() | {
        "cluster": _stream(model),
        "open_claims": model.keys | stated | {"factor": 1, "late": rounded(late, 3)} | _tail(model),
        "inflation": inflation_keys(past_inflation(model), model.claims.listing.origins),
        "learn_from": ["reported"],
        "uncertainty": errors,
        "origins": frequency.origins({"severity": means / means[-1]}, seen),
    }
    return tree, comments


def past_inflation(model: StateFit) -> float:
    """The yearly rate in the values: the fixed amounts have their own, and the rest that of the costs."""
    states, values = model.states, model.values
    unreserved = replace(states, case=0 * states.case, paid=0 * states.paid)
    fixed = min(model.value(unreserved).sum() / max(model.beyond[1], 1e-9), 1)
    return math.expm1(fixed * values.growth + (1 - fixed) * model.cost.trend)


def _stream(model: StateFit) -> SpecMapping:
    """A new claim's payments, with the mean and the variance of its cost."""
    claims, payout, mean = model.claims, model.payout, model.sizes[0][-1]
    paid = max(float(claims.listing.amount.sum()), 1e-9)
    unsettled = float(model.reserves.sum()) / max(paid + float(model.reserves.sum()), 1e-9)
    variance = model.cost.square * model.large.variation - 1 + unsettled * model.values.dispersion / mean
    count = max(claims.ages.size / claims.occurred.size, (1 + _LEAST_CV**2) / max(variance, 1e-2))
    points = {
        rounded(age, 3): rounded(count * (1 - left), _HEIGHT_DIGITS)
        for age, left in zip(payout.ages[1:], payout.unpaid[1:], strict=True)
    }
    cv = math.sqrt(max(count * variance - 1, _LEAST_CV**2))
    return {
        "family": "compound_poisson",
        "development": {"points": [list(point) for point in points.items()]},
        "size": {"law": "lognormal", "mean": rounded(mean / count), "cv": rounded(cv, 3)},
    }


def _tail(model: StateFit) -> SpecMapping:
    if model.tail is None:
        return {}
    return {"tail": {"age": rounded(model.oldest, 4), "factor": model.tail}}


def _sources(model: StateFit) -> list[ErrorSource]:
    """An error in the values moves a new claim's cost too, as far as that rests on the open claims."""
    values, (later, whole) = model.values, model.beyond
    gradient, reserve = values.gradient(model.states), max(float(model.reserves.sum()), 1e-9)
    error = math.sqrt(math.log1p(max(float(gradient @ values.covariance @ gradient), 0) / reserve**2))
    unsettled = reserve / (reserve + max(model.states.paid[model.states.status != NEW].sum(), 0))
    tail = _TAIL_DOUBT * later / max(whole, 1e-9) * (model.tail is None)
    doubt = float(np.hypot(_SIZE_DOUBT, tail))
    return [
        *model.frequency.delay_errors(),
        model.frequency.level_error(),
        ("the values of the states", {"open_claims.factor": error, "severity": error * math.sqrt(unsettled)}),
        (
            "the cost of a new claim, and the speed of reporting",
            {"severity": math.hypot(model.cost.error, _REPORTING_DOUBT)},
        ),
        ("the tail, and changes of practice", {"open_claims.factor": doubt, "severity": doubt}),
        ("the speed of settlement", {"pace": _PACE_DOUBT}),
        ("future inflation, as a change of the yearly rate", {"inflation.future": INFLATION_DOUBT}),
    ]
