"""What stands behind a segment's reserve: where its spec came from, its judgements, and a cross-check."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reservecli import dispatcher
from reservecli.classical.development import latest_values
from reservecli.closing.position import Position
from reservecli.data.triangle import Triangle
from reservecli.fitting.provenance import Verification
from reservecli.results.base import finite
from reservecli.results.close import ClosedSegment, CrossCheck, SegmentHistory
from reservecli.results.selected import Judgement, SelectedPrediction
from reservecli.reviewing.methods import cross_check


def attached(
    segment: ClosedSegment, position: Position, triangle: Triangle | None
) -> tuple[ClosedSegment, list[str]]:
    """The segment with its evidence, and any warning."""
    verified, prediction = position.survey.verified, position.prediction
    segment = replace(
        segment,
        provenance=verified.provenance,
        judgements=tuple(_judgements(position, verified)),
        percentile=prediction.percentile if isinstance(prediction, SelectedPrediction) else None,
        cross_check=tuple(_cross_check(position, segment, triangle)),
        _history=_history(triangle) if triangle else None,
    )
    return segment, list(_warnings(verified))


def _warnings(verified: Verification) -> Iterator[str]:
    if verified.provenance == "edited":
        yield (
            f"the spec was edited by hand after it was fitted ({', '.join(verified.edited)}), so its "
            f"`fitted` record no longer accounts for these figures."
        )
    if verified.provenance == "unverifiable":
        yield (
            "the spec is unverifiable: its fit recorded no digest, so nothing shows that it is still as "
            "fitted. A new fit records one."
        )


def _judgements(position: Position, verified: Verification) -> Iterator[Judgement]:
    document = position.spec.document
    tail = document.get("fitted.options.tail") or document.get("fitted.assumptions.options.tail")
    if position.spec.model == "selected":
        yield from dispatcher.judgements(position.spec)
    elif tail and str(tail).casefold() != "fitted":
        yield Judgement("fitted.options.tail", f"Fitted with --tail {tail}", "a fitted tail", None, None)
    for part in verified.edited:
        yield Judgement(part, f"Edited by hand: {part}", "what the fit wrote", None, None)


def _cross_check(
    position: Position, segment: ClosedSegment, triangle: Triangle | None
) -> Iterator[CrossCheck]:
    if triangle is None or segment.horizon is not None:
        return
    latest, origins = latest_values(triangle.values), triangle.origins
    # A triangle develops an open origin with the claims of its whole period. A reserve need not hold them.
    period, future = 12 * position.future.period, position.future
    is_whole = future.with_claims_of(future.period) is future
    covered = period * np.ceil(origins.ages / period - 1e-6) if is_whole else origins.ages
    shares = np.minimum(covered / origins.months, 1)
    for each in cross_check(triangle):
        ultimates = np.where(shares < 1, np.maximum(shares * each.ultimates, latest), each.ultimates)
        total = math.fsum(ultimates)
        by_origin = tuple(map(finite, ultimates))
        yield CrossCheck(each.method, each.basis, finite(total), finite(total - latest.sum()), by_origin)
    prediction = position.prediction
    if isinstance(prediction, SelectedPrediction) and (own := prediction.model_ultimate) is not None:
        yield CrossCheck("model", None, own, finite(own - latest.sum()))


def _history(triangle: Triangle) -> SegmentHistory:
    tables = {triangle.measure: triangle.values, "incurred": triangle.incurred}
    given = {measure: table for measure, table in tables.items() if table is not None}
    return SegmentHistory(triangle.origins.labels, triangle.ages.tolist(), given)
