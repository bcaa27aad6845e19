"""A credibility spec to its result."""

import math
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from reservecli.errors import AccuracyError, quoted
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Request
from reservecli.predictors.credibility.description import reach
from reservecli.predictors.credibility.linear import Forecasts, forecast
from reservecli.predictors.credibility.posterior import future_law
from reservecli.predictors.credibility.probability import log_probability
from reservecli.predictors.credibility.track import track
from reservecli.results.credibility import Experience, Forecast, RiskForecast, Weighting
from reservecli.spec.credibility import CredibilitySpec
from reservecli.spec.credibility.polya import GammaMixed
from reservecli.spec.loading import Spec


def predict(spec: Spec, request: Request) -> Forecast:
    try:
        with np.errstate(over="raise", invalid="raise"):
            return _predict(cast(CredibilitySpec, spec.body), request)
    except (FloatingPointError, OverflowError):
        raise AccuracyError(
            "the moments are too large to compute. Check the parameters.", ("process",)
        ) from None


def _predict(body: CredibilitySpec, request: Request) -> Forecast:
    process, risks = body.process, body.observed.risks
    cohorts = [cohort.counts for cohort in body.observed.cohorts]
    order = np.argsort(np.concatenate([cohort.places for cohort in body.observed.cohorts]))
    found = []
    for counts in cohorts:
        found.append(forecast(process, counts, body.ahead))
        request.progress(len(found), len(cohorts))
    predictions = np.concatenate([each.prediction for each in found])[order]
    errors = np.concatenate([each.mse for each in found])[order]
    weighting = _commonest(body, cohorts, found)
    law = future_law(process, cohorts, body.ahead) if isinstance(process, GammaMixed) else None
    warnings = list(_warnings(body, predictions))
    try:
        probability = log_probability(process, cohorts)
    except AccuracyError as error:
        probability = None
        warnings.append(error.message)
    return Forecast(
        name=body.name,
        model=body.model,
        warnings=tuple(warnings),
        family=process.family,
        horizon=body.ahead,
        prediction=math.fsum(predictions),
        mse=math.fsum(errors),
        variance=law.variance if law else None,
        intercept=None if risks else weighting.intercept,
        coefficients=None if risks else tuple(weighting.coefficients.tolist()),
        log_probability=probability,
        quantiles=law.quantiles(body.quantiles) if law else (),
        risks=tuple(map(RiskForecast, risks.names, predictions.tolist(), errors.tolist())) if risks else (),
        _title=f"Claims in {reach(body)} (credibility, {process.title})",
        _weighting=weighting,
        _experience=Experience(
            np.concatenate([(~np.isnan(counts)).sum(axis=1) for counts in cohorts])[order],
            np.concatenate([np.nansum(counts, axis=1) for counts in cohorts])[order],
        ),
        _track=track(process, cohorts, body.labels(body.observed.periods)) if request.pictured else None,
    )


def _commonest(body: CredibilitySpec, cohorts: Sequence[Reals], found: Sequence[Forecasts]) -> Weighting:
    """The weights that the most risks with a history share. Of equals, those with the most periods."""

    def candidates() -> Iterator[tuple[bool, int, int, int, int]]:
        for place, (counts, each) in enumerate(zip(cohorts, found, strict=True)):
            _, first, risks = np.unique(each.pattern, return_index=True, return_counts=True)
            periods = (~np.isnan(counts[first])).sum(axis=1)
            row = int(np.lexsort((periods, risks, periods > 0))[-1])
            yield periods[row] > 0, int(risks[row]), periods[row], place, row

    _, risks, _, place, row = max(candidates())
    counts, weights = cohorts[place][found[place].pattern == row], found[place].weights
    labels = body.labels(counts.shape[1])
    return Weighting(
        risks, labels, counts.sum(axis=0), float(weights.intercept[row]), weights.coefficients[row]
    )


def _warnings(body: CredibilitySpec, predictions: Reals) -> Iterator[str]:
    risks, cohorts = body.observed.risks, body.observed.cohorts
    if len(cohorts) > 1 and not body.process.timeless:
        first, last = (cohort.counts.shape[1] + 1 for cohort in (cohorts[0], cohorts[-1]))
        yield (
            f"every list starts in period 1 and is forecast from its own end, so these forecasts start in "
            f"periods {first} to {last}. If the risks share a calendar, write null for each period before a "
            f"risk joined or after it left."
        )
    if (below := np.flatnonzero(predictions < 0)).size:
        others = f" and {below.size - 1:,} more" if below.size > 1 else ""
        whose = f" for risk {quoted(risks.names[below[0]])}{others}" if risks else ""
        yield (
            f"the linear forecast is below zero{whose}, and is reported as it is. A count cannot be "
            f"negative: check that the process suits these counts."
        )
