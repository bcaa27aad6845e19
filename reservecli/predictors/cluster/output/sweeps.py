"""A sweep over M(t), in which neighbouring totals share one contour."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reservecli.errors import InputError, ReserveError
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster import expectations, records
from reservecli.predictors.cluster.conditioning.evidence import lattice_span
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT
from reservecli.predictors.cluster.engine import solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows
from reservecli.predictors.cluster.output import prediction
from reservecli.predictors.cluster.records import OriginMoments
from reservecli.predictors.contract import Request
from reservecli.results.prediction import Observed, Prediction
from reservecli.spec.keys import canonical
from reservecli.spec.loading import Spec

# A block is this many standard deviations wide, so its ends are about exp(2) fainter than its middle.
_WIDTH = 4.0
_MOST_TOTALS = 2000
# A spec with no other keys has only the moments of one origin, which is all that a shared contour gives.
_PLAIN_KEYS = frozenset(
    {
        "name",
        "version",
        "model",
        "period",
        "arrivals",
        "cluster",
        "delay",
        "mixing",
        "observed",
        "horizon",
        "method",
    }
)


def sweep(spec: Spec, key: str, values: Sequence[float], request: Request) -> Iterator[Prediction] | None:
    body, path = prediction.body_of(spec), [canonical(step) for step in key.split(".")]
    if path[0] in prediction.unused_keys(body):
        raise InputError(
            f"every origin has its own, so nothing would change. Sweep one of them: --over "
            f"origins.0.{key}=RANGE.",
            (path[0],),
        )
    model = body.books[0]
    is_plain = body.model_fields_set <= _PLAIN_KEYS and body.method == "exact" and not request.mse
    if (
        path == ["observed", "paid"]
        and is_plain
        and model.payments is None
        and lattice_span([s.size for s in model.streams])
    ):
        return _blocks(spec, key, np.array(values), request)
    return None


def _blocks(spec: Spec, key: str, totals: Reals, request: Request) -> Iterator[Prediction]:
    """A block that fails is halved. A single total goes the ordinary way, which has its own remedies."""
    ages = AgeQuadrature(model := prediction.body_of(spec).books[0], Windows.until(model.horizon))
    done, width, most = 0, 0.0, _MOST_TOTALS
    while done < len(totals):
        ahead = totals[done : done + most]
        apart = (np.abs(ahead - ahead[0]) > width) | (ahead <= 0)
        block = ahead[: max(np.nonzero(apart)[0].min(initial=len(ahead)), 1)]
        try:
            figures = _solved(ages, block) if block[0] > 0 else None
        except ReserveError:
            if len(block) > 1:
                most = len(block) // 2
                continue
            figures = None
        if figures is None:
            yield prediction.predict(spec.with_values({key: float(block[0])}), request)
        else:
            width = _WIDTH * math.sqrt(figures.solution.posterior.terms[0].tilt.covariance[AMOUNT, AMOUNT])
            yield from _results(spec, figures, block)
        done, most = done + len(block), min(most + 1 + most // 4, _MOST_TOTALS)


def _solved(ages: AgeQuadrature, totals: Reals) -> OriginMoments:
    solution = solve(ages, totals=totals)
    return OriginMoments(solution, solution.moments)


def _results(spec: Spec, figures: OriginMoments, totals: Reals) -> Iterator[Prediction]:
    body, prior = prediction.body_of(spec), figures.solution.prior
    expected, heading, seen = (
        expectations.expected(prior),
        prediction.heading(body),
        records.observed(prior.model),
    )
    cautions = None
    for row, total in enumerate(totals.tolist()):
        observed = Observed(seen.time, records.plain(total), None, seen.reported)
        result = Prediction(observed=observed, expected=expected, **heading, **figures.headline(row))
        cautions = tuple(prediction.cautions(body, result)) if cautions is None else cautions
        warnings = (*cautions, *expectations.surprises(prior, expected, (total, total)))
        yield result.but(
            warnings=warnings, ultimate=records.ultimate(prior.model, observed, result.prediction)
        )
