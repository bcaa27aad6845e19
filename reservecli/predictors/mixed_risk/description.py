"""A mixed risk spec in words."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from reservecli.phrases import counted
from reservecli.predictors.mixed_risk.prediction import problem_of
from reservecli.spec.loading import Spec
from reservecli.spec.mixed_risk import COUNT, TIME, ClaimHistory, MixedRiskSpec


def describe(spec: Spec) -> list[str]:
    body = cast(MixedRiskSpec, spec.body)
    with np.errstate(all="ignore"):
        problem_of(body)
    return list(_sentences(body))


def _sentences(spec: MixedRiskSpec) -> Iterator[str]:
    names = spec.rate.names.union(*(formula.names for formula in spec.size.formulas.values()))
    kind = (
        "Markovian" if COUNT in names else "inhomogeneous Poisson" if TIME in names else "homogeneous Poisson"
    )
    yield f"Claims follow a {'mixed ' if spec.structure else ''}{kind} process."
    for name, prior in spec.structure.items():
        yield f"The structure variable {name} has the prior {prior}."
    yield f"The rate, in claims a {spec.period}, is {spec.rate}."
    yield f"The size law is {spec.size}."
    history = spec.observed.history
    yield _observed(history)
    if spec.band:
        low, high = spec.band
        yield f"Only claims above {low:,.15g}{f' and up to {high:,.15g}' if high < math.inf else ''} count."
    if history.time is None:
        yield "Without a time, only the next claim and the structure are predicted."
    else:
        end = history.time + spec.horizon.periods(spec.period)
        yield f"The horizon runs from time {history.time:g} to {end:g}."


def _observed(history: ClaimHistory) -> str:
    claims = counted(history.count, "claim")
    if history.time is None:
        return f"The amounts of the first {claims} are known, and nothing of when they came."
    if not history.count:
        return f"There has been no claim by time {history.time:g}."
    known = "times and amounts" if history.information == "full_history" else "amounts but no times"
    if history.information == "last_claim_time":
        known = f"amounts, the last at time {history.times[-1]:g}"
    return f"Observed by time {history.time:g}: {claims}, with {known}."
