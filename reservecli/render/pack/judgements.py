"""Where each spec came from, and every judgement in it with its reason and its effect."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.render.document import Definitions, PagePart, Section, Sheet
from reservecli.render.pack.cells import name_of
from reservecli.render.table import Cell, Table
from reservecli.results.close import Close, ClosedSegment, Provenance

_PROVENANCE: dict[Provenance, str] = {
    "declared": "Written by the user, not fitted: all of it is judgement.",
    "fitted": "As the fit wrote it: its digest matches.",
    "edited": "EDITED BY HAND after the fit: its digest does not match, or did not before a roll-forward.",
    "unverifiable": "Unverifiable: its fit recorded no digest.",
}
_SELECTED = "The actuary's selections, on a triangle that is as it was read: its digest matches."
_EFFECT = (
    "An effect is the undiscounted reserve with the judgement, less the reserve without it and with all the "
    "others kept. So effects need not add up."
)
_NO_REASON = "None given"


def sections(close: Close) -> Iterator[Section]:
    parts: list[PagePart] = [Definitions(list(_sources(close.segments)))]
    if table := judgements(close.segments):
        shown = table.without("Key", *["Segment"] * (not close.segments[1:]))
        parts.append(replace(shown, title=""))
    yield Section("Judgements", parts, whole=True)


def sheets(close: Close) -> Iterator[Sheet]:
    rows = list(_sources(close.segments))
    sources = Table.of_rows("The specs", [("Segment", "text"), ("Where it came from", "text")], rows)
    yield Sheet("Judgements", [*filter(None, [judgements(close.segments)]), sources], "Judgements")


def judgements(segments: Sequence[ClosedSegment]) -> Table | None:
    rows: list[list[Cell]] = [
        [name_of(segment), each.choice, each.effect, each.reason or _NO_REASON, each.instead_of, each.key]
        for segment in segments
        for each in segment.judgements
    ]
    if not rows:
        return None
    return Table.of_rows(
        "Judgements",
        [
            ("Segment", "text"),
            ("Judgement", "text"),
            ("Effect on\nreserve", "amount"),
            ("Reason", "text"),
            ("Instead of", "text"),
            ("Key", "text"),
        ],
        rows,
        notes=[_EFFECT] * any(row[2] is not None for row in rows),
    )


def _sources(segments: Sequence[ClosedSegment]) -> Iterator[tuple[str, str]]:
    for each in segments:
        is_selected = each.model == "selected" and each.provenance == "fitted"
        yield each.name or "The spec", _SELECTED if is_selected else _PROVENANCE[each.provenance]
