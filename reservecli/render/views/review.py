"""The review in a terminal, and a CSV row for each origin and method."""

from collections.abc import Iterator

from reservecli.render.review import checks, development, projections, segments, wording
from reservecli.render.table import Block, printable, titled
from reservecli.render.views import Row
from reservecli.results.base import finite
from reservecli.results.review import SegmentDependence
from reservecli.reviewing.worked import WorkedReview


def blocks(record: WorkedReview | SegmentDependence) -> Iterator[Block]:
    if isinstance(record, SegmentDependence):
        yield from [segments.pairs(record)] * bool(record.pairs)
        yield segments.verdict(record)
        return
    yield titled(record.name, wording.title([record]))
    if record.ages[1:]:
        yield from (
            wording.abridged(development.link_ratios(record, measure)) for measure in record.development
        )
    if record.paid_to_incurred:
        yield wording.abridged(development.paid_to_incurred(record))
    yield from checks.mean_residuals(record)
    yield from (checks.errors(record, measure) for measure in record.development)
    yield from (*checks.tests(record), *checks.backtest(record), *projections.by_origin(record))
    if record.selected:
        yield projections.selection(record).without("Selected as")
        yield from _judgements(record)
    yield projections.totals(record)
    yield from projections.placed(record)
    found = [f" - {printable(each.text)}" for each in record.findings]
    yield "\n".join(["Findings", *found]) if found else wording.NO_FINDINGS


def _judgements(review: WorkedReview) -> Iterator[str]:
    """As sentences, which can wrap."""
    said = [
        f" - {each.choice}, instead of {each.instead_of}"
        + (
            "."
            if each.effect is None
            else f": {'+' * (each.effect > 0)}{wording.amount(review, each.effect)}."
        )
        + f" {each.reason}" * bool(each.reason)
        for each in (review.selected.judgements if review.selected else ())
    ]
    if said:
        yield "\n".join(["Judgements, and the effect of each on the reserve", *map(printable, said)])


def rows(record: WorkedReview | SegmentDependence) -> Iterator[Row]:
    """The column `row` says what each is: origin, total, finding, correlation or mean_correlation."""
    if isinstance(record, SegmentDependence):
        for pair in filter(None, [*record.pairs, record.mean]):
            name, other = pair.segments or (None, None)
            figures = {key: getattr(pair, key) for key in ("correlation", "low", "high", "cells")}
            yield {
                "name": name,
                "row": "correlation" if name else "mean_correlation",
                "with": other,
                **figures,
            }
        return
    paid = record._workings.working.paid
    for method, line in [*record.methods.items(), *[("selected", record.selected)] * bool(record.selected)]:
        assert line
        places = getattr(line, "percentiles", [None] * len(record.origins))
        for row, (origin, ultimate) in enumerate(zip(record.origins, line.ultimates, strict=True)):
            reserve = None if paid is None or ultimate is None else finite(ultimate - paid[row])
            figures = {
                "ultimate": ultimate,
                "reserve": reserve,
                "loss_ratio": line.loss_ratios[row],
                "percentile": places[row],
            }
            yield {"name": record.name, "row": "origin", "method": method, "origin": origin, **figures}
        figures = {key: getattr(line, key) for key in ("ultimate", "reserve", "loss_ratio", "percentile")}
        yield {"name": record.name, "row": "total", "method": method, "origin": None, **figures}
    for finding in record.findings:
        yield {"name": record.name, "row": "finding", "topic": finding.topic, "finding": finding.text}
