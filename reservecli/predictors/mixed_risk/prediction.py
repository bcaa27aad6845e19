"""From a spec to its result. What is infinite becomes None, with a warning."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from reservecli.errors import AccuracyError, InputError, dotted
from reservecli.maths.laws import Law, as_table
from reservecli.predictors.contract import Request
from reservecli.predictors.mixed_risk import validity
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.figures import (
    HorizonFigures,
    MeanAndVariance,
    PosteriorFigures,
    PredictionProblem,
)
from reservecli.predictors.mixed_risk.filtering import Filter
from reservecli.predictors.mixed_risk.process import ROUNDING, RiskProcess
from reservecli.results.mixed_risk import FirstClaim, MixedRiskPrediction, NextClaim, ObservedClaims, Variable
from reservecli.spec.loading import Spec
from reservecli.spec.mixed_risk import TIME, MixedRiskSpec

# Combinations of the discrete variables' values: alone, and beside a continuous variable.
MAX_ATOMS, MAX_MIXED_ATOMS = 100_000, 500


def predict(spec: Spec, request: Request) -> MixedRiskPrediction:
    body = cast(MixedRiskSpec, spec.body)
    if request.mse:
        raise InputError("--mse does not apply to a mixed_risk model. Its `variance` is the conditional one.")
    # Far out in the prior, values overflow and vanish by design.
    with np.errstate(all="ignore"):
        problem = problem_of(body)
        figures = problem.answer()
        result = _result(body, problem, figures)
        if request.pictured:
            from reservecli.predictors.mixed_risk.learning import learning

            result = replace(result, _learning=learning(problem, figures.rule, tuple(body.structure)))
    return result


def problem_of(spec: MixedRiskSpec) -> PredictionProblem:
    """Refuses a process that is not valid, and a history that it cannot give."""
    process = RiskProcess(
        spec.variables, tuple(each.constant for each in spec.structure.values()), spec.rate, spec.size
    )
    combinations = math.prod(len(table.values) for prior in process.priors if (table := as_table(prior)))
    if combinations > (limit := MAX_MIXED_ATOMS if process.continuous else MAX_ATOMS):
        raise InputError(
            f"the tables make {combinations:,} combinations, above the limit of {limit:,}. "
            "Use a continuous law.",
            ("structure",),
        )
    history, horizon = spec.observed.history, spec.horizon.periods(spec.period)
    process = validity.checked(process, history, horizon)
    band = Band(*spec.band) if spec.band else Band()
    if spec.size.shape and spec.size.shape.names & process.continuous:
        band = replace(band, rounding=ROUNDING)
    marks = (band.low, band.high, *([] if spec.threshold is None else [spec.threshold]))
    return PredictionProblem(Filter.given(process, history, horizon, marks), horizon, band, spec.threshold)


@dataclass
class _Report:
    """Turns figures into fields, and keeps the names of those that are infinite."""

    infinite: list[str] = field(default_factory=list)

    def number(self, value: float, name: str) -> float | None:
        if math.isnan(value):
            raise AccuracyError(
                f"{name} cannot be computed to an accuracy of 1e-6. It may be infinite or nearly so, or the "
                f"formulas too rough: a prior or a band with finite ends often helps."
            )
        if value == math.inf:
            self.infinite.append(name)
        return value if value < math.inf else None

    def moments(self, moments: MeanAndVariance, name: str) -> tuple[float | None, float | None, float | None]:
        """The mean, the variance and the standard deviation."""
        mean = self.number(moments.mean, f"the mean of {name}")
        variance = self.number(moments.variance, f"the variance of {name}")
        return mean, variance, None if variance is None else math.sqrt(variance)

    def warnings(self, cause: str) -> Iterator[str]:
        if self.infinite:
            *others, last = self.infinite
            listed = f"{', '.join(others)} and {last} are" if others else f"{last} is"
            yield f"{listed[0].upper()}{listed[1:]} infinite. {cause}"


def _result(
    spec: MixedRiskSpec, problem: PredictionProblem, figures: PosteriorFigures
) -> MixedRiskPrediction:
    history, report = problem.given.history, _Report()
    notes = list(_notes(spec, problem))
    result = MixedRiskPrediction(
        name=spec.name,
        model=spec.model,
        prediction=None,
        observed=ObservedClaims(history.information, history.time, history.count, math.fsum(history.amounts)),
        period=spec.period,
        horizon=problem.horizon if figures.horizon else None,
        band=spec.band and (spec.band[0], spec.band[1] if spec.band[1] < math.inf else None),
        threshold=spec.threshold,
        structure={},
        next_claim=NextClaim(None),
    )
    if figures.horizon:
        result = _with_horizon(result, figures.horizon, report)
    if result.first_claim and spec.quantiles:
        from reservecli.predictors.mixed_risk.quantiles import quantiles

        found = quantiles(problem, figures.rule, spec.quantiles)
        result = replace(result, first_claim=replace(result.first_claim, quantiles=found))
    if reason := _why_unpredicted(problem, figures.next_claim):
        notes.append(f"The next claim is not predicted, since {reason}")
    else:
        coming = report.number(figures.next_claim, "the mean of the next claim")
        result = replace(result, next_claim=NextClaim(coming, _infinite=coming is None))
    structure = {
        name: Variable(*report.moments(moments, name)[::2], *_prior_moments(prior.constant))
        for (name, prior), moments in zip(spec.structure.items(), figures.structure, strict=True)
    }
    return replace(
        result,
        structure=structure,
        warnings=(*report.warnings(_cause(spec, figures, len(report.infinite))), *notes),
    )


def _why_unpredicted(problem: PredictionProblem, next_claim: float) -> str | None:
    """Why the next claim has no figure. It looks past the horizon, and should not cost the figures within."""
    if next_claim < math.inf:
        return None
    process, history = problem.given.process, problem.given.history
    if fault := validity.later_fault(process, (history.time or 0) + problem.horizon, history.count):
        return f"it may come when the model no longer holds. In its {dotted(fault.field)}: {fault.message}"
    if math.isnan(next_claim) and history.time is not None:
        return "the formulas cannot be followed far enough past the horizon. Its mean may be infinite."
    return None


def _cause(spec: MixedRiskSpec, figures: PosteriorFigures, infinities: int) -> str:
    timed = any(TIME in formula.names for formula in spec.size.formulas.values())
    if infinities == 1 and figures.horizon and figures.horizon.rate == math.inf:
        return "The formula has a pole at time 0."
    if infinities == 1 and figures.horizon and figures.next_claim == math.inf and timed:
        return (
            "Sizes grow with time, and a very long wait is not unlikely enough to make up for it. The "
            "figures "
            "for the horizon are not affected."
        )
    return (
        "The size law's tail is too heavy, or the prior allows extreme values that no history rules out, "
        "however "
        "unlikely. A band with an upper end, or a prior with bounds, often gives finite figures."
    )


def _with_horizon(
    result: MixedRiskPrediction, figures: HorizonFigures, report: _Report
) -> MixedRiskPrediction:
    prediction, variance, std = report.moments(figures.total, "the total")
    claims = report.number(figures.claims, "the expected number of claims")
    rate = report.number(figures.rate, "the filtered rate")
    first = FirstClaim(
        report.number(figures.probability, "the chance of a claim") or 0.0,
        *report.moments(figures.first, "the first claim"),
        None if figures.exceedance is None else report.number(figures.exceedance, "the exceedance"),
        None if figures.stop_loss is None else report.number(figures.stop_loss, "the stop-loss"),
        (),
    )
    return replace(
        result, prediction=prediction, variance=variance, std=std, claims=claims, rate=rate, first_claim=first
    )


def _prior_moments(prior: Law) -> tuple[float | None, float | None]:
    mean, square = float(prior.moment(1)), float(prior.moment(2))
    return (
        mean if math.isfinite(mean) else None,
        math.sqrt(max(square - mean * mean, 0)) if math.isfinite(square) else None,
    )


def _notes(spec: MixedRiskSpec, problem: PredictionProblem) -> Iterator[str]:
    process, history = problem.given.process, problem.given.history
    if spec.observed.time is None and history.time:
        yield f"Without observed.time, the prediction is made at the last claim, at time {history.time:g}."
    if history.time is None and (spec.quantiles or spec.threshold is not None):
        yield "The threshold and the quantiles concern the horizon's first claim, which needs observed.time."
    for written, name in zip(spec.structure, spec.variables, strict=True):
        if name not in process.rate.names | process.size_names:
            yield f"Neither the rate nor the size uses {written}, so nothing is learnt about it."
