"""The future periods that all the segments of a close share."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.closing.position import Position, reserving, years
from reservecli.maths.arrays import Reals
from reservecli.predictors.horizon import TAIL_SHARE, period_edges
from reservecli.results.close import CashFlow, ClosedSegment
from reservecli.spec.loading import Spec
from reservecli.spec.scalars import Length


def default_step(specs: Sequence[Spec]) -> float:
    """In years: the shortest `step` that the specs state, or else their shortest period."""
    bodies = [reserving(spec) for spec in specs]
    stated = [years(body.step, body) for body in bodies if body.step]
    return min([step for step in stated if step < math.inf] or [years(Length(1), body) for body in bodies])


def ample_edges(positions: Sequence[Position], step: float) -> Reals:
    """At least as many periods as the slowest segment needs."""

    def beyond(times: Reals) -> Reals:
        return np.asarray(np.max([position.survey.timing.left(times) for position in positions], axis=0))

    return period_edges(max(position.future.end for position in positions), step, beyond)


def trimmed(segments: Sequence[ClosedSegment]) -> tuple[ClosedSegment, ...]:
    """With one last period for what remains once every segment has all but run off."""
    flows = np.abs([[flow.undiscounted for flow in segment.cash_flows] for segment in segments])
    left = np.cumsum(flows[:, ::-1], axis=1)[:, ::-1]
    kept = max(int((left > TAIL_SHARE * left[:, :1]).any(axis=0).sum()), 1)
    if kept >= flows.shape[1] or segments[0].cash_flows[-1].end is not None:
        return tuple(segments)
    return tuple(_gathered(segment, kept) for segment in segments)


def _gathered(segment: ClosedSegment, kept: int) -> ClosedSegment:
    rest = segment.cash_flows[kept:]
    sums = math.fsum(flow.undiscounted for flow in rest), math.fsum(flow.discounted for flow in rest)
    origins = [
        replace(each, cash_flows=(*each.cash_flows[:kept], math.fsum(each.cash_flows[kept:])))
        for each in segment.origins
    ]
    flows = (*segment.cash_flows[:kept], CashFlow(rest[0].start, None, *sums))
    return replace(segment, cash_flows=flows, origins=tuple(origins))
