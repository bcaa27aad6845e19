"""A credibility spec in words."""

from typing import cast

import numpy as np

from reservecli.spec.credibility import CredibilitySpec
from reservecli.spec.credibility.process import Process
from reservecli.spec.loading import Spec


def describe(spec: Spec) -> list[str]:
    body = cast(CredibilitySpec, spec.body)
    return [
        f"Claim counts are Poisson, and their intensity follows the {body.process.title} with "
        f"{_parameters(body.process)}.",
        body.process.description,
        _observed(body),
        f"The forecast is of the claims in {reach(body)}.",
    ]


def reach(body: CredibilitySpec) -> str:
    """The periods that are forecast."""
    if body.observed.start is None:
        return "the next period" if body.ahead == 1 else f"the next {body.ahead:,} periods"
    first, last = (body.label(body.observed.periods + k) for k in (0, body.ahead - 1))
    return first if first == last else f"{first} to {last}"


def _parameters(process: Process) -> str:
    return ", ".join(
        f"{key} ({len(value):,} given)" if isinstance(value, tuple) else f"{key} {value:.6g}"
        for key, value in process
        if key != "family" and value is not None
    )


def _observed(body: CredibilitySpec) -> str:
    cohorts = [cohort.counts for cohort in body.observed.cohorts]
    gaps = sum(int(np.isnan(counts).sum()) for counts in cohorts)
    periods = sum(counts.size for counts in cohorts) - gaps
    claims = sum(np.nansum(counts) for counts in cohorts)
    risks = f"Independent risks: {len(body.observed.histories):,}. " if body.observed.risks else ""
    return f"{risks}Periods observed: {periods:,}. Periods not observed: {gaps:,}. Claims: {claims:,.0f}."
