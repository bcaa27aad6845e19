"""A fitted model as the keys of a cluster spec."""

import math

import numpy as np

from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.observations import observations
from reservecli.fitting.cluster.shapes import NamedLaw
from reservecli.fitting.cluster.sources import leaning, uncertainty
from reservecli.fitting.contract import SpecMapping, calendar_keys, rounded
from reservecli.maths.arrays import Reals
from reservecli.spec.cluster import FIRST_PAYMENT, MAX_FACTOR

_UNIT: SpecMapping = {"law": "fixed", "value": 1}
_MOST_CV = 3.0
# A stated tail may make the fitted one's payments this many times larger. Past it they would be freaks.
_MOST_STRETCH = 10
# A factor is then right to a twentieth of a percent.
_FACTOR_DIGITS = 4


def to_spec(model: ClusterFit, bands: Bands) -> tuple[SpecMapping, dict[str, str]]:
    """The tree, and the comments that name its sources of error."""
    arrivals, origins = model.arrivals, model.claims.listing.origins
    streams = _streams(model, bands)
    level = rounded(arrivals.priors(model.development)[-1], _FACTOR_DIGITS)
    cv = math.sqrt(np.average(arrivals.cvs(model.development)[:-1] ** 2, weights=leaning(model)))
    errors, comments = uncertainty(model, bands, "cluster" if len(streams) == 1 else "cluster.0")
    tree = calendar_keys(origins) | {
        "arrivals": _curve(level, arrivals.seasons[:12] if origins.months == 12 else np.ones(1)),
        "mixing": {"cv": rounded(min(cv, _MOST_CV), 2)},
        "delay": _delay(model),
        "cluster": streams[0] if len(streams) == 1 else streams,
        "learn_from": learnt_from(model),
        "uncertainty": errors,
        "origins": _origins(model, bands, level),
    }
    return tree, comments


def learnt_from(model: ClusterFit) -> list[str]:
    """The counts on which the level was fitted. A single payment also says that its claim is closed.

    That needs the chance of a payment, which the spec holds for the last origin only.
    """
    if not model.claims.is_complete:
        return ["payments"]
    is_steady = "total" not in model.development.timing.form.trends
    return ["reported", "payments"] if model.choices.is_single and is_steady else ["reported"]


def family(model: ClusterFit, bands: Bands) -> str:
    if model.choices.is_single:
        return "single_payment"
    if model.choices.p:
        return "negative_binomial"
    return "poisson" if bands.laws == [_UNIT] and model.tail is None else "compound_poisson"


def _curve(total: float, shares: Reals) -> SpecMapping:
    """With as few slices as hold the shares."""
    length = next(k for k in (len(shares), 3, 1) if np.ptp(shares.reshape(-1, k), axis=1).max() < 1e-9)
    return {"total": total, "weights": [rounded(share, 3) for share in shares[::length] / shares.mean()]}


def _delay(model: ClusterFit) -> SpecMapping | str | float:
    delay = model.development.delay
    if delay is None or not isinstance(delay.shape, NamedLaw):
        return FIRST_PAYMENT
    is_nil = model.choices.delay and model.choices.delay.durations.extremes[1] == 0
    return 0 if is_nil else delay.shape.written(delay.parameters)


def _streams(model: ClusterFit, bands: Bands) -> list[SpecMapping]:
    """A stated tail replaces the fitted one from the oldest age on.

    It is a last band of sizes where the fitted tail has payments enough to carry it, and else a stream.
    """
    if model.tail is None:
        return [_stream(model, bands, bands.laws)]
    payments, later = model.payments(model.development), model.ages > model.oldest
    means = bands.means[np.searchsorted(bands.starts, np.arange(len(payments)), "right") - 1]
    count = (model.tail - 1) * (payments * means)[~later].sum() / bands.means[-1]
    end = max(rounded(model.oldest), rounded(1.001 * bands.ages[-1]))
    if 0 < count < _MOST_STRETCH * payments[later].sum():
        mean, square = bands.means[-1] * count / payments[later].sum(), bands.cvs[-1] ** 2
        band = {"age": end, "law": "gamma", "shape": rounded(1 / square), "scale": rounded(mean * square)}
        return [_stream(model, bands, [*bands.laws, band])]
    main = _stream(model, bands, [*bands.laws, {"age": end, "law": "fixed", "value": 0}])
    wait = np.average(model.ages[later] - model.oldest, weights=payments[later] + 1e-300)
    tail = {
        "family": "compound_poisson",
        "development": {"points": [[end, 0], [rounded(end + min(2 * wait, end)), rounded(count)]]},
        "size": {key: value for key, value in bands.laws[-1].items() if key != "age"},
    }
    return [main, tail] if count else [main]


def _stream(model: ClusterFit, bands: Bands, laws: list[SpecMapping]) -> SpecMapping:
    timing, p = model.development.timing, model.choices.p and rounded(model.choices.p)
    total = model.development.payments * (p / (1 - p) if p else 1)
    stream = {"family": family(model, bands), **({"p": p} if p else {})}
    size = {} if laws == [_UNIT] else {"size": laws[0] if len(laws) == 1 else laws}
    return stream | {"development": timing.shape.curve(timing.parameters, total)} | size


def _origins(model: ClusterFit, bands: Bands, level: float) -> list[SpecMapping]:
    arrivals, origins, development = model.arrivals, model.claims.listing.origins, model.development
    priors, seen = arrivals.priors(development), observations(model.claims, development.delay is not None)
    shares, is_open = (each.reshape(-1, origins.months) for each in (arrivals.shares, arrivals.is_open))
    factors = {"severity": bands.severities * development.numbers[:-1], "pace": development.paces[:-1]}
    factors = {key: values for key, values in factors.items() if not np.allclose(values, 1, atol=1e-4)}
    entries = []
    for place, label in enumerate(origins.labels):
        entry: SpecMapping = {"origin": label, "volume": 0}
        if is_open[place, : math.ceil(origins.ages[place])].any():
            entry["volume"] = _factor(priors[place] * shares[place].sum() / level)
            if not is_open[place].all():
                entry["arrivals"] = _curve(level, shares[place])
        entry |= {key: _factor(values[place]) for key, values in factors.items()}
        entries.append(entry | {"observed": seen[place]})
    return entries


def _factor(value: float) -> float:
    return rounded(min(max(value, 1 / MAX_FACTOR), MAX_FACTOR), _FACTOR_DIGITS)
