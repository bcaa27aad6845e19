"""The result of a spec that is valued by its moments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.cluster import approximations, expectations, records
from reservecli.predictors.cluster.claims.inflated import scaled_expected
from reservecli.predictors.cluster.claims.prices import PriceIndex
from reservecli.predictors.cluster.claims.runoff import ULTIMATE, MomentRunoff, WindowMoments
from reservecli.predictors.cluster.engine import OriginPrior
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows
from reservecli.predictors.cluster.moments import IBNR, RBNS, TOTAL
from reservecli.predictors.cluster.output.prediction import body_of, cautions, heading
from reservecli.predictors.contract import Request
from reservecli.predictors.horizon import period_edges
from reservecli.results.base import Quantile, finite
from reservecli.results.prediction import FuturePeriod, OriginOutlook, Outlook, Part, Prediction
from reservecli.spec.cluster import ClusterSpec
from reservecli.spec.loading import Spec

# Of the integrals over age behind `expected`, which is only shown.
_TOLERANCE = 1e-4


def predict(spec: Spec, request: Request) -> Prediction:
    body, runoff = body_of(spec), MomentRunoff.of(spec)
    models, ends = body.books, np.array([model.horizon for model in body.books])
    whole, edges = runoff.moments(ULTIMATE, ends=ends), _edges(body, runoff)
    by_period = None if edges is None else runoff.moments(edges, ends=ends)

    def outlook(origins: Sequence[int]) -> Outlook:
        means, process, estimation = (each[:, 0].tolist() for each in whole.of(origins))
        variances = np.add(process, estimation).tolist()
        unreported = sum(float(runoff.claims[k].unreported(ULTIMATE).counts.sum()) for k in origins)
        return Outlook(
            observed=records.total_observed([models[k] for k in origins]),
            prediction=means[TOTAL],
            variance=variances[TOTAL],
            std=math.sqrt(variances[TOTAL]),
            process_variance=process[TOTAL] if body.uncertainty else None,
            estimation_variance=estimation[TOTAL] if body.uncertainty else None,
            rbns=Part(means[RBNS], variances[RBNS], sum(models[k].reported or 0 for k in origins)),
            ibnr=Part(means[IBNR], variances[IBNR], unreported),
            quantiles=_quantiles(body, whole, origins),
            periods=() if edges is None or by_period is None else _periods(edges, by_period, origins),
        )

    own, notes = [], []
    for place, claims in enumerate(runoff.claims):
        ages = AgeQuadrature(models[place], Windows.until(ends[place]), _TOLERANCE)
        prior, found = OriginPrior.of(ages, ages.started()[1]), outlook([place])
        expected, factor = expectations.expected(prior), 1.0
        if claims.prices.excess != 1:
            plain = replace(claims, prices=PriceIndex(fixed=claims.prices.fixed / claims.prices.now))
            window = np.array([0, ends[place]])
            factor = (
                found.prediction / (plain.reported(window).mean + plain.unreported(window).mean + TINY)[0]
            )
        mse = _mse(prior, found, factor) if request.mse and not body.open_claims else None
        own.append(replace(found, expected=scaled_expected(expected, factor), mse=mse))
        label = "" if claims.model.origin is None else f"origin {claims.model.origin}: "
        notes += [label + each for each in expectations.surprises(prior, expected, None)]
    total = replace(outlook(range(len(models))), expected=records.total_expected(own))
    if (mse := records.summed(each.mse for each in own)) is not None:
        shared = (total.estimation_variance or 0) - sum(each.estimation_variance or 0 for each in own)
        total = replace(total, mse=mse + shared)
    origins = [
        OriginOutlook(origin=model.origin, **vars(each))
        for model, each in zip(models, own, strict=True)
        if model.origin is not None
    ]
    warnings = (*cautions(body, total), *notes, *_unused_method(body))
    head = heading(body)
    head["method"] = "normal" if body.method == "normal" else "exact"
    return Prediction(**vars(total), **head, origins=tuple(origins), warnings=warnings)


def _mse(prior: OriginPrior, outlook: Outlook, factor: float) -> float | None:
    from reservecli.predictors.cluster.mse import mean_squared_error

    process = mean_squared_error(prior)
    return None if process is None else factor**2 * process + (outlook.estimation_variance or 0)


def _unused_method(body: ClusterSpec) -> Iterator[str]:
    if body.method in ("simulation", "saddlepoint"):
        yield f"`open_claims` has its moments in closed form, so the {body.method} method is not used."


def _edges(body: ClusterSpec, runoff: MomentRunoff) -> Reals | None:
    def beyond(times: Reals) -> Reals:
        return np.asarray(runoff.cash_flows(np.append(times, math.inf)).sum(axis=0)[::-1].cumsum()[::-1])

    if body.step is None:
        return None
    return period_edges(max(model.horizon for model in body.books), body.step.periods(body.period), beyond)


def _periods(edges: Reals, moments: WindowMoments, origins: Sequence[int]) -> tuple[FuturePeriod, ...]:
    means, process, estimation = (each[TOTAL] for each in moments.of(origins))
    columns = edges[:-1].tolist(), map(finite, edges[1:].tolist()), means.tolist()
    return tuple(map(FuturePeriod, *columns, (process + estimation).tolist()))


def _quantiles(body: ClusterSpec, moments: WindowMoments, origins: Sequence[int]) -> tuple[Quantile, ...]:
    law, levels = moments.law(origins), np.array(body.quantiles)
    if not body.quantiles:
        return ()
    if body.method == "normal":
        values, tvars = approximations.normal_quantiles(law.mean, law.std**2, levels)
    else:
        values, tvars = law.quantiles(levels)
    return tuple(map(Quantile, body.quantiles, values.tolist(), tvars.tolist()))
