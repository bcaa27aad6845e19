"""All the work on one segment."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from reservecli.closing import capital, claims_development, comparison, evidence, movement, ultimates
from reservecli.closing.position import Position, Survey, reserving
from reservecli.closing.stored import StoredSegment
from reservecli.closing.succession import Predecessor
from reservecli.closing.valuation import Valuation, value
from reservecli.errors import AccuracyError
from reservecli.fitting.history import triangle_in
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.phrases import first_sentence
from reservecli.results.close import Basis, ClosedSegment
from reservecli.risk.aggregate import Summand
from reservecli.risk.lattice import Lattice
from reservecli.risk.marginal import Marginal
from reservecli.spec.loading import validate

# More origins than this are counted in a warning, not named.
_MOST_NAMED = 6
# A share of the reserve: a sure reserve's quantile and mean differ by rounding.
_ROUNDING = 1e-9


@frozen
class CloseTerms:
    """What the segments of a close share. There is a `roll` if there is a prior.

    `joined` says whether the total needs a copula, under this close's correlation or the prior's.
    """

    basis: Basis
    edges: Reals
    roll: movement.Roll | None
    level: float
    several: bool
    joined: bool
    prior_file: str


@frozen
class SegmentJob:
    """All that another process needs to close a segment."""

    name: str | None
    survey: Survey
    booked: StoredSegment | None
    terms: CloseTerms


@frozen
class Closed:
    """With the laws that the total needs: of the present value, of the payments compared, and of one year."""

    segment: ClosedSegment
    warnings: tuple[str, ...]
    present_value: Summand
    payments: Summand | None
    one_year: Summand | None


def close_segment(job: SegmentJob) -> Closed:
    position, terms = Position(job.name, validate(job.survey.document), job.survey), job.terms
    before = Predecessor.of(job.booked, position, terms.prior_file) if job.booked else None
    with position.spec.document.located(), _always_exact():
        valuation = value(position, terms.basis, terms.edges)
        triangle, compared = triangle_in(position.spec), None
        segment, warnings = evidence.attached(ultimates.completed(valuation.segment), position, triangle)
        table = claims_development.of_segment(position, segment, triangle, before)
        segment = replace(segment, claims_development=table)
        warnings += [*position.prediction.warnings, *_doubts(position, segment, terms)]
        if terms.roll and before:
            # In this order, a model may reuse its work on the prior's laws for the prior's cash flows.
            compared = comparison.compare(before, segment, terms.roll.elapsed, terms.level)
            steps, more = movement.of_continuing(before, position, segment, terms.roll)
            outcomes = compared.comparison if compared else None
            segment = replace(segment, movement=steps, actual_vs_expected=outcomes)
            segment = ultimates.developed(segment, before, position)
            warnings += [*more, *_changes(before, segment)]
        elif terms.roll:
            segment = replace(segment, movement=movement.of_added(segment))
            warnings.append("the prior close did not hold this segment, so it is added whole.")
        present_value, payments = _summand(valuation, terms), None
        if terms.several and compared:
            lattice = Lattice.of(compared.law, (1 + terms.level) / 2)
            payments = Summand(present_value.name, compared.law.mean, lattice=lattice)
    held = capital.of_segment(position, terms.basis, terms.joined)
    if isinstance(held, str):
        return Closed(segment, (*warnings, held), present_value, payments, None)
    segment = replace(segment, one_year=held.one_year, risk_margin=held.risk_margin)
    return Closed(segment, tuple(warnings), present_value, payments, held.law)


def _summand(valuation: Valuation, terms: CloseTerms) -> Summand:
    segment, law = valuation.segment, valuation.law
    return Summand(
        segment.name or "",
        segment.discounted,
        segment.quantiles,
        lattice=Lattice.of(law, terms.basis.confidence) if terms.several else None,
        marginal=Marginal.of(law, valuation.shift) if terms.joined else None,
    )


@contextmanager
def _always_exact() -> Iterator[None]:
    """The model's advice for quantiles that do not settle is another method, which a close does not have."""
    try:
        yield
    except AccuracyError as error:
        if error.field != ("quantiles",):
            raise
        fault = first_sentence(error.message)
        raise AccuracyError(f"{fault}. Round the sizes, or give them a smoother law.") from error


def _doubts(position: Position, segment: ClosedSegment, terms: CloseTerms) -> Iterator[str]:
    body = reserving(position.spec)
    if segment.horizon is not None:
        yield (
            f"the spec's horizon is {segment.horizon:.4g} year{'s' * (segment.horizon != 1)}, so later "
            f"payments are not in the liability. Remove `horizon` to reserve to ultimate."
        )
    if getattr(body, "method", "exact") != "exact":
        yield "a close is always computed exactly, so the spec's `method` is not used."
    if getattr(body, "measure", "paid") != "paid":
        yield "the spec predicts a count, so these figures are not money."
    if getattr(body, "unexpired", False):
        yield (
            "`unexpired` puts claims that have not yet occurred in the liability. Write `unexpired: false` "
            "to leave them out."
        )
    if terms.several and not body.name:
        yield "the spec has no `name`, so the next close can only find this segment by its place. Name it."
    if segment.risk_adjustment < -_ROUNDING * abs(segment.discounted):
        yield "the risk adjustment is negative: the quantile is below the mean. Raise --confidence."


def _changes(before: Predecessor, segment: ClosedSegment) -> Iterator[str]:
    if before.booked.name != segment.name:
        yield f"it is taken to be the prior close's segment {before.booked.name or 'without a name'}."
    if unknown := comparison.unknown_origins(before, segment):
        named = ", ".join(unknown) if len(unknown) <= _MOST_NAMED else f"{len(unknown)} origins"
        yield f"actual against expected leaves out {named}: it needs `observed.paid` at both valuations."
    if any(step.step == "restatement" for step in segment.movement or ()):
        yield "this release values the prior's spec differently. The movement shows that as a restatement."
