"""A fitted model as the keys of a cluster spec."""

import numpy as np

from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.inflation import inflation_keys
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.sources import uncertainty
from reservecli.fitting.contract import SpecMapping, rounded

_UNIT: SpecMapping = {"law": "fixed", "value": 1}
# A stated tail may make the fitted one's payments this many times larger. Past it they would be freaks.
_MOST_STRETCH = 10
# With so many payments to come, their sum is near enough to a lognormal law, which is far quicker.
_MANY_PAYMENTS = 30


def to_spec(
    model: ClusterFit, bands: Bands, seen: list[SpecMapping], with_errors: bool
) -> tuple[SpecMapping, dict[str, str]]:
    """The tree, and the comments that name its sources of error."""
    streams, development = _streams(model, bands), model.development
    by_moments = (
        model.claims.is_complete and not model.choices.is_single and model.weights.sum() >= _MANY_PAYMENTS
    )
    stream = "cluster" if len(streams) == 1 else "cluster.0"
    errors, comments = uncertainty(model, bands, stream, by_moments) if with_errors else ({}, {})
    factors = {"severity": bands.severities * development.numbers[:-1], "pace": development.paces[:-1]}
    tree = model.frequency.keys() | {
        "cluster": streams[0] if len(streams) == 1 else streams,
        "inflation": inflation_keys(model.sizes.gross.inflation, model.claims.listing.origins),
        "learn_from": learnt_from(model),
        "uncertainty": ({"law": "lognormal"} if by_moments else {}) | errors,
        "origins": model.frequency.origins(factors, seen),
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
