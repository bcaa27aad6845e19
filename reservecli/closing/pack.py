"""The whole close: its segments and their total."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from reservecli import parallel
from reservecli.closing import (
    capital,
    claims_development,
    comparison,
    correlation,
    movement,
    periods,
    rates,
    succession,
    ultimates,
)
from reservecli.closing.inputs import Inputs, about
from reservecli.closing.position import Position, reserving, survey
from reservecli.closing.segment import Closed, CloseTerms, SegmentJob, close_segment
from reservecli.closing.stored import StoredClose, StoredSegment
from reservecli.closing.succession import Predecessor
from reservecli.errors import unless_failed
from reservecli.maths.arrays import Reals
from reservecli.progress import Progress
from reservecli.results.close import CashFlow, Close, ClosedSegment, PriorClose, RemovedSegment
from reservecli.risk.aggregate import SegmentSum, allocated
from reservecli.risk.dependence import COMONOTONIC, is_common
from reservecli.version import __version__

# The survey is about one part in this many of the work on a segment.
_PARTS = 4

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def assemble(inputs: Inputs, progress: Progress, cores: int | None) -> Close:
    """The close, without its checksum."""
    prior, count = inputs.prior, len(inputs.specs)
    with about(inputs.prior_file):
        gap = succession.dated_gap(inputs.valuation, prior) if prior else None
    documents = [spec.document for spec in inputs.specs]
    # The first is done here, so that the other processes inherit the libraries that it loads.
    look = partial(survey, inputs.basis.discount)
    surveys = [look(documents[0])]
    surveys += _each(look, documents[1:], lambda done, _: progress(done, _PARTS * count), cores)
    positions = list(map(Position, inputs.names, inputs.specs, surveys))
    with about("--step"):
        edges = periods.ample_edges(positions, inputs.basis.step)
    booked = succession.matched(inputs.names, prior) if prior else [None] * count
    roll = None
    if prior:
        with about(inputs.prior_file):
            pairs = [
                (Predecessor.of(b, p, inputs.prior_file), p)
                for b, p in zip(booked, positions, strict=True)
                if b
            ]
            elapsed = succession.time_passed(pairs, gap)
        roll = movement.Roll(elapsed, prior.basis.discount)
    joined = not all(is_common(ranks, COMONOTONIC) for ranks in _rank_matrices(inputs))
    terms = CloseTerms(inputs.basis, edges, roll, inputs.level, count > 1, joined, inputs.prior_file)
    jobs = list(map(SegmentJob, inputs.names, surveys, booked, [terms] * count))
    closed = _each(
        close_segment, jobs, lambda done, _: progress(count + (_PARTS - 1) * done, _PARTS * count), cores
    )
    kept = {each.name for each in booked if each}
    return _total(
        inputs, terms, closed, [each for each in prior.segments if each.name not in kept] if prior else []
    )


def _each(
    work: Callable[[Item], Outcome], items: Sequence[Item], progress: Progress, cores: int | None
) -> list[Outcome]:
    """A total without one of its segments would look whole, so the first failure ends the close."""
    # Where workers start afresh, they cost more than most closes do.
    if cores is None and parallel.START_METHOD == "spawn":
        outcomes = parallel.as_needed(work, items, progress)
    else:
        outcomes = parallel.each(work, items, progress, cores)
    return [unless_failed(outcome) for outcome in outcomes]


def _total(
    inputs: Inputs, terms: CloseTerms, closed: Sequence[Closed], gone: Sequence[StoredSegment]
) -> Close:
    laws, confidence = [each.present_value for each in closed], inputs.basis.confidence
    total = SegmentSum(laws, correlation.matrix(inputs.basis.correlation, inputs.names))
    independent = SegmentSum.of_independent(laws)
    segments = _diversified(periods.trimmed([each.segment for each in closed]), total, inputs)
    removed = tuple(RemovedSegment(each.name, movement.of_removed(each)) for each in gone)
    movements = [*(each.movement or () for each in segments), *(each.movement for each in removed)]
    one_year, margin = capital.of_total(segments, [c.one_year for c in closed if c.one_year], total.ranks)
    return Close(
        name=None if terms.several else segments[0].name,
        warnings=(*_warnings(inputs, gone), *_segments_warnings(closed)),
        release=__version__,
        valuation=inputs.valuation,
        **ultimates.of_total(segments),
        undiscounted=math.fsum(segment.undiscounted for segment in segments),
        discounted=total.mean,
        risk_adjustment=math.fsum(segment.risk_adjustment for segment in segments),
        liability=math.fsum(segment.liability for segment in segments),
        diversification=math.fsum(segment.diversification for segment in segments),
        one_year=one_year,
        risk_margin=margin,
        actual_vs_expected=comparison.combined(
            [each.actual_vs_expected for each in segments if each.actual_vs_expected],
            [each.payments for each in closed if each.payments],
        ),
        movement=movement.summed(movements) if terms.roll else None,
        cash_flows=_cash_flows(segments),
        quantiles=total.quantiles(exact_at=confidence),
        claims_development=claims_development.of_total([each.claims_development for each in segments]),
        risk_adjustment_if_independent=independent.excess(confidence) if terms.several else None,
        standard_error=total.standard_error(confidence),
        basis=inputs.basis,
        inputs=inputs.files,
        prior=_prior(inputs.prior, terms.roll.elapsed) if inputs.prior and terms.roll else None,
        segments=segments,
        removed_segments=removed,
    )


def _rank_matrices(inputs: Inputs) -> tuple[Reals, Reals]:
    """Of this close's segments: under its own correlation, and under the prior's."""
    now = correlation.matrix(inputs.basis.correlation, inputs.names)
    prior = inputs.prior
    return now, correlation.earlier_matrix(prior.basis.correlation, inputs.names, now) if prior else now


def _diversified(
    segments: Sequence[ClosedSegment], total: SegmentSum, inputs: Inputs
) -> tuple[ClosedSegment, ...]:
    """Each with its share of the total's risk adjustment in place of its own."""
    confidence, alone = inputs.basis.confidence, [segment.risk_adjustment for segment in segments]
    now, before = _rank_matrices(inputs)
    shares = earlier = allocated(total.excess(confidence), alone)
    if (before != now).any():
        earlier = allocated(SegmentSum(total.parts, before).excess(confidence), alone)
    return tuple(
        replace(
            each,
            risk_adjustment=share,
            diversification=each.risk_adjustment - share,
            liability=each.discounted + share,
            movement=each.movement
            and movement.diversified(each.movement, each.risk_adjustment - share, share - unchanged),
        )
        for each, share, unchanged in zip(segments, shares, earlier, strict=True)
    )


def _cash_flows(segments: Sequence[ClosedSegment]) -> tuple[CashFlow, ...]:
    def added(across: Sequence[CashFlow]) -> CashFlow:
        sums = math.fsum(each.undiscounted for each in across), math.fsum(each.discounted for each in across)
        return CashFlow(across[0].start, across[0].end, *sums)

    return tuple(map(added, zip(*(segment.cash_flows for segment in segments), strict=True)))


def _prior(prior: StoredClose, elapsed: float) -> PriorClose:
    basis = prior.basis
    return PriorClose(
        prior.valuation,
        elapsed,
        prior.release,
        prior.checksum,
        basis.discount,
        basis.confidence,
        basis.correlation,
    )


def _segments_warnings(closed: Sequence[Closed]) -> Iterator[str]:
    for each in closed:
        yield from (f"{each.segment.name}: {text}" if closed[1:] else text for text in each.warnings)


def _warnings(inputs: Inputs, gone: Sequence[StoredSegment]) -> Iterator[str]:
    basis, prior = inputs.basis, inputs.prior
    yield from rates.doubts(basis.discount)
    yield from inputs.warnings
    yield from correlation.doubts(basis.correlation, inputs.names)
    for name, spec in zip(inputs.names, inputs.specs, strict=True):
        if inputs.valuation and not reserving(spec).valuation:
            yield f"{name}: the spec has no `valuation`, so it is taken to be valued at {inputs.valuation}."
    for segment in gone:
        yield f"{segment.name or 'The unnamed segment'} was in the prior close and is not in this one."
    if prior and basis.discount == rates.NONE != prior.basis.discount:
        yield "the prior close was discounted, and this one is not. Give --discount if that is not meant."
    if prior and prior.basis.correlation and not basis.correlation and inputs.names[1:]:
        yield "the prior close was diversified, and this one is not. Give --correlation if that is not meant."
    if prior and prior.basis.cost_of_capital is not None and basis.cost_of_capital is None:
        yield "the prior close had a risk margin, and this one has none. Give --cost-of-capital for one."
    if prior and basis.confidence != prior.basis.confidence:
        yield (
            f"the confidence level was {prior.basis.confidence:g} at the prior close, and is now "
            f"{basis.confidence:g}. The change is in the movement of the risk adjustment."
        )
