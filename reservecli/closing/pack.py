"""The whole close: its segments and their total."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reservecli import __version__
from reservecli.closing import comparison, movement, rates, succession
from reservecli.closing.inputs import Inputs, about
from reservecli.closing.lattice import Lattice
from reservecli.closing.position import Position, cash_flow_edges, reserving
from reservecli.closing.segment import Closed, Terms, close_segment
from reservecli.closing.stored import StoredClose, StoredSegment
from reservecli.closing.succession import Predecessor
from reservecli.closing.valuation import cash_flows
from reservecli.predictors.contract import Progress
from reservecli.results.base import Quantile
from reservecli.results.close import Close, Discount, PriorClose, RemovedSegment, Segment

# A segment's prediction is about this share of the work on it.
_FIRST_SHARE = 4


def assemble(inputs: Inputs, progress: Progress) -> Close:
    """The close, without its checksum."""
    prior, count = inputs.prior, len(inputs.specs)
    with about(inputs.prior_file):
        gap = succession.dated_gap(inputs.valuation, prior) if prior else None
    positions: list[Position] = []
    for name, spec in zip(inputs.names, inputs.specs, strict=True):
        positions.append(Position.of(name, spec))
        progress(len(positions), _FIRST_SHARE * count)
    edges = cash_flow_edges(positions, inputs.basis.step)
    predecessors: list[Predecessor | None] = [None] * count
    roll = None
    if prior:
        booked = succession.matched(inputs.names, prior)
        predecessors = [
            b and Predecessor.of(b, p, inputs.prior_file) for b, p in zip(booked, positions, strict=True)
        ]
        with about(inputs.prior_file):
            pairs = [(b, p) for b, p in zip(predecessors, positions, strict=True) if b]
            roll = movement.Roll(
                succession.time_passed(pairs, gap), prior.basis.discount, inputs.basis.discount, edges
            )
    terms = Terms(inputs.basis, edges, roll, inputs.level, several=count > 1)
    closed: list[Closed] = []
    for position, before in zip(positions, predecessors, strict=True):
        closed.append(close_segment(position, before, terms))
        progress(count + (_FIRST_SHARE - 1) * len(closed), _FIRST_SHARE * count)
    kept = {before.booked.name for before in predecessors if before}
    return _total(
        inputs, terms, closed, [each for each in prior.segments if each.name not in kept] if prior else []
    )


def _total(inputs: Inputs, terms: Terms, closed: Sequence[Closed], gone: Sequence[StoredSegment]) -> Close:
    """Quantiles add when the segments all go wrong together, so every figure is the sum of the segments'."""
    segments = tuple(each.segment for each in closed)
    removed = tuple(RemovedSegment(each.name, movement.of_removed(each)) for each in gone)
    discounted = math.fsum(segment.discounted for segment in segments)
    adjustment = math.fsum(segment.risk_adjustment for segment in segments)
    flows = np.sum([[(f.undiscounted, f.discounted) for f in each.cash_flows] for each in segments], axis=0)
    movements = [*(each.movement or () for each in segments), *(each.movement for each in removed)]
    return Close(
        name=None if terms.several else segments[0].name,
        warnings=(*_warnings(inputs, gone), *_segments_warnings(closed)),
        release=__version__,
        valuation=inputs.valuation,
        undiscounted=math.fsum(segment.undiscounted for segment in segments),
        discounted=discounted,
        risk_adjustment=adjustment,
        liability=math.fsum(segment.liability for segment in segments),
        actual_vs_expected=comparison.combined(
            [each.actual_vs_expected for each in segments if each.actual_vs_expected],
            [each.payments for each in closed if each.payments],
        ),
        movement=movement.summed(movements) if terms.roll else None,
        cash_flows=cash_flows(terms.edges, flows[:, 0], flows[:, 1]),
        quantiles=_quantiles(segments),
        risk_adjustment_if_independent=_if_independent(closed, inputs.basis.confidence, discounted),
        basis=inputs.basis,
        inputs=inputs.files,
        prior=_prior(inputs.prior, terms.roll.elapsed) if inputs.prior and terms.roll else None,
        segments=segments,
        removed_segments=removed,
    )


def _quantiles(segments: Sequence[Segment]) -> tuple[Quantile, ...]:
    def added(across: Sequence[Quantile]) -> Quantile:
        tvars = [each.tvar for each in across if each.tvar is not None]
        tvar = math.fsum(tvars) if len(tvars) == len(across) else None
        return Quantile(across[0].level, math.fsum(each.value for each in across), tvar)

    return tuple(map(added, zip(*(segment.quantiles for segment in segments), strict=True)))


def _if_independent(closed: Sequence[Closed], confidence: float, mean: float) -> float | None:
    laws = [each.present_value for each in closed if each.present_value]
    return float(Lattice.sum(laws).quantile(np.array([confidence]))[0]) - mean if laws else None


def _prior(prior: StoredClose, elapsed: float) -> PriorClose:
    basis = prior.basis
    return PriorClose(
        prior.valuation, elapsed, prior.release, prior.checksum, basis.discount, basis.confidence
    )


def _segments_warnings(closed: Sequence[Closed]) -> Iterator[str]:
    for each in closed:
        yield from (f"{each.segment.name}: {text}" if closed[1:] else text for text in each.warnings)


def _warnings(inputs: Inputs, gone: Sequence[StoredSegment]) -> Iterator[str]:
    basis, prior = inputs.basis, inputs.prior
    yield from rates.doubts(basis.discount)
    for name, spec in zip(inputs.names, inputs.specs, strict=True):
        if inputs.valuation and not reserving(spec).valuation:
            yield f"{name}: the spec has no `valuation`, so it is taken to be valued at {inputs.valuation}."
    for segment in gone:
        yield f"{segment.name or 'The unnamed segment'} was in the prior close and is not in this one."
    if prior and basis.discount == Discount(rate=0.0) != prior.basis.discount:
        yield "the prior close was discounted, and this one is not. Give --discount if that is not meant."
    if prior and basis.confidence != prior.basis.confidence:
        yield (
            f"the confidence level was {prior.basis.confidence:g} at the prior close, and is now "
            f"{basis.confidence:g}. The change is in the movement of the risk adjustment."
        )
