"""review.html."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.measures import MEASURES
from reservecli.render.document import (
    Aside,
    Definitions,
    Headline,
    Page,
    PagePart,
    Section,
    Signatures,
    SmallPrint,
    Subheading,
)
from reservecli.render.page import html
from reservecli.render.review import checks, development, projections, segments, wording
from reservecli.results.base import Record, finite
from reservecli.results.review import SegmentDependence
from reservecli.reviewing.worked import WorkedReview
from reservecli.version import __version__

# With more segments than this, each has one page and not some eight. The workbook has them all in full.
_MOST_IN_FULL = 30


def split(records: Sequence[Record]) -> tuple[list[WorkedReview], SegmentDependence | None]:
    last = records[-1]
    return [each for each in records if isinstance(each, WorkedReview)], last if isinstance(
        last, SegmentDependence
    ) else None


def report(records: Sequence[Record]) -> str:
    reviews, dependence = split(records)
    sections = list(segments.sections(reviews, dependence)) if dependence else []
    for place, review in enumerate(reviews):
        first, *rest = _book(review, in_full=len(reviews) <= _MOST_IN_FULL)
        sections += [replace(first, chapter=dependence.segments[place]) if dependence else first, *rest]
    title, subject = (
        wording.title(reviews),
        f"{len(reviews)} segments" if dependence else reviews[0].name or "",
    )
    sections.append(
        Section("", [Subheading("Source"), Definitions(list(provenance(reviews))), Signatures()], whole=True)
    )
    note = "Amounts are undiscounted, in the unit of the data, and rounded one by one."
    if len(reviews) > _MOST_IN_FULL:
        note += " review.xlsx has each segment's triangles and diagnostics."
    return html(Page(title, subject, note, sections, ": ".join(filter(None, [title, subject]))))


def provenance(reviews: Sequence[WorkedReview]) -> Iterator[tuple[str, str]]:
    if source := reviews[0]._workings.source:
        yield "File", source
    yield "Written by", f"reserve {__version__}"


def _book(review: WorkedReview, in_full: bool) -> Iterator[Section]:
    parts: list[PagePart] = [Headline(list(_figures(review)))]
    parts.append(
        Aside("Findings", [each.text for each in review.findings]) if review.findings else wording.NO_FINDINGS
    )
    if review.warnings:
        parts.append(SmallPrint(" ".join(review.warnings)))
    yield Section("", parts)
    side_by_side, *details = projections.sections(review)
    yield side_by_side
    if in_full:
        yield from (*details, *development.sections(review), *checks.sections(review))


def _figures(review: WorkedReview) -> Iterator[tuple[str, str]]:
    def amount(value: float | None) -> str:
        return wording.amount(review, value).replace("-", "−")

    noun = wording.to_come(review)
    yield f"{MEASURES[review.measure].title} to date", amount(review.latest)
    if (case := review._workings.working.case_reserves) is not None:
        yield "Case reserves", amount(finite(case.sum()))
    main = {"Chain ladder": review.ladder, "Our model": review.own_model, "Selected": review.selected}
    for name, line in main.items():
        if line and not (review.selected and case is not None and line is review.ladder):
            yield f"{noun}, {name.lower()}", amount(projections.to_come(review, line))
