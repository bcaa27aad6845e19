"""The triangle model: levels by origin along one pattern by age, corrected by credibility."""

from collections.abc import Iterator, Sequence
from typing import cast

from reservecli.errors import InputError
from reservecli.measures import MEASURES
from reservecli.predictors.contract import Request
from reservecli.predictors.triangle.model import model_of
from reservecli.predictors.triangle.outlook import prediction
from reservecli.predictors.triangle.rereserving import TriangleOneYear, one_year_law
from reservecli.predictors.triangle.runoffs import TriangleRunoff
from reservecli.results.prediction import Prediction
from reservecli.spec.loading import Spec
from reservecli.spec.triangle import TriangleSpec


def runoff(spec: Spec) -> TriangleRunoff:
    body = cast(TriangleSpec, spec.body)
    return TriangleRunoff(body, model_of(body))


def one_year(spec: Spec) -> TriangleOneYear:
    return one_year_law(runoff(spec))


def predict(spec: Spec, request: Request) -> Prediction:
    if request.mse:
        raise InputError(
            "--mse is for the cluster model. A triangle's variance already holds its estimation error."
        )
    return prediction(runoff(spec))


def describe(spec: Spec) -> Sequence[str]:
    return list(_sentences(runoff(spec)))


def _sentences(future: TriangleRunoff) -> Iterator[str]:
    spec, paid, labels = future.spec, future.model.paid, future.origins
    ages, unit = paid.pattern.ages, f"{spec.period}s"
    span = f"{len(labels)} origins, {labels[0]} to {labels[-1]}" if labels[1:] else f"origin {labels[0]}"
    yield f"A triangle of {MEASURES[spec.measure].contents} on {span}."
    yield (
        f"The pattern runs from age {ages[0]:g} to age {ages[-1]:g}, in {unit}, and "
        f"{paid.pattern.share(ages[:1])[0]:.1%} is reached at the first."
    )
    if spec.tail.factor == 1:
        yield f"There is no tail: nothing comes after age {ages[-1]:g}."
    else:
        yield (
            f"The tail factor is {spec.tail.factor:g}. The tail comes on average "
            f"{future.model.tail_mean:.3g} {unit} after age {ages[-1]:g}."
        )
    yield (
        f"An origin's own experience has a weight of {paid.credibility.min():.0%} to "
        f"{paid.credibility.max():.0%} against its level. 100% is the chain ladder."
    )
    yield (
        f"Estimation errors have a correlation of {spec.uncertainty.correlation:g} between origins, and "
        f"standard deviations are multiplied by {spec.uncertainty.widening:g}."
    )
    if paid.case:
        weights = paid.case.weights
        yield (
            f"A unit of case reserves is expected to cost {weights[0]:.2f} at the first age, and "
            f"{weights[weights.size // 2]:.2f} at age {ages[weights.size // 2]:g}."
        )
    if spec.reporting:
        yield "The reporting pattern tells IBNR from RBNS."
