"""A panel's counts as a spec's observations, on the spec's calendar."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from reservecli.data.origins import MOST_PERIODS
from reservecli.data.panel import Panel
from reservecli.errors import InputError, within
from reservecli.fitting.contract import Fitted, SpecMapping
from reservecli.spec.calendar import Period
from reservecli.spec.credibility.model import CredibilitySpec, is_numbered, period_number
from reservecli.spec.loading import Spec

COMMENTS = {"observed": "Each list begins at `start`, oldest first. null is a period not observed."}


def period_of(panel: Panel, default: Period = "year") -> Period:
    """The default is for periods that are only numbered."""
    if is_numbered(label := panel.periods[0]):
        return default
    if label.isdecimal():
        return "year"
    return "half_year" if "H" in label else "quarter" if "Q" in label else "month"


def observed(panel: Panel, start: str, before: int = 0) -> SpecMapping:
    """`start` is so many periods before the panel's first."""
    unseen = np.pad(np.isnan(panel.counts), ((0, 0), (before, 0)), constant_values=True)
    counts = np.pad(np.nan_to_num(panel.counts), ((0, 0), (before, 0))).astype(np.int64).astype(object)
    counts[unseen] = None
    risks = [{"risk": risk, "counts": row} for risk, row in zip(panel.risks, counts.tolist(), strict=True)]
    return {"start": int(start) if start.isdecimal() else start, "risks": risks}


def cautions(panel: Panel) -> Iterator[str]:
    if panel.exposure is not None:
        yield (
            "the exposure column is not used: this model gives every risk the same law, and learns its "
            "size from its counts."
        )
    if absent := int(np.isnan(panel.counts[:, -1]).sum()):
        yield (
            f"the forecast covers every risk, with {absent:,} of {len(panel.risks):,} not observed in "
            f"{panel.periods[-1]}. Remove any that have left before using the total."
        )


def roll_to_data(spec: Spec, data: Panel) -> Fitted:
    """A process that changes with time keeps its first period, wherever the panel begins."""
    body = cast(CredibilitySpec, spec.body)
    period = period_of(data, body.period)
    start, first = body.observed.start, data.periods[0]
    if period != body.period and (start is not None or "period" in body.model_fields_set):
        raise InputError(
            f"has counts by {period}, but the assumptions are for a {body.period}. Fit the panel afresh."
        )
    late = 0 if start is None else period_number(first, period) - period_number(start, period)
    warnings = list(cautions(data))
    if late > 0:
        warnings.append(
            f"the panel begins in {first}, and the spec's earlier counts, from {start}, are not kept."
        )
    if body.process.timeless:
        start, late = first, 0
    elif start is None:
        warnings.append(f"the assumptions have no `observed.start`, so {first} is taken as their period 1.")
    elif not 0 <= late <= MOST_PERIODS:
        raise InputError(
            f"begins in {first}, but the assumptions count their periods from {start}. Give the counts from "
            f"then on, or fit the panel afresh."
        )
    document = spec.document.with_value("observed", None)
    if period != body.period:
        document = document.with_value("period", period)
    # Parameters that have run out of periods are a fault of the assumptions, and are named there.
    with spec.document.located(), within("process"):
        body.process.cover(late + len(data.periods) + body.ahead)
    tree = {**document.tree, "observed": observed(data, start or first, late)}
    return Fitted(tree, COMMENTS, warnings=tuple(warnings))
