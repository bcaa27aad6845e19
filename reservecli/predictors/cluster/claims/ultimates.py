"""The figures that look to ultimate: case reserves, what lies beyond them, and the ultimate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from reservecli.predictors.cluster.records import summed
from reservecli.results.prediction import Between, Outlook, Prediction
from reservecli.spec.origin_model import OriginModel

AnyOutlook = TypeVar("AnyOutlook", bound=Outlook)


def with_ultimates(found: Prediction, models: Sequence[OriginModel], reserves: Sequence[float]) -> Prediction:
    """`reserves` are all that each origin is still to pay."""
    cases = [[group.case for group in model.states if group.case is not None] for model in models]
    own = [float(sum(each)) if any(cases) else None for each in cases]
    origins = tuple(map(_completed, found.origins, own, reserves))
    return _completed(replace(found, origins=origins), summed(own), sum(reserves))


def _completed(outlook: AnyOutlook, case: float | None, reserve: float) -> AnyOutlook:
    paid = outlook.observed.paid
    return replace(
        outlook,
        case_reserves=case,
        beyond_case=None if case is None else reserve - case,
        ultimate=None if paid is None or isinstance(paid, Between) else paid + reserve,
    )
