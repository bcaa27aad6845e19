"""The audit trail: what made the pack, and from what. Then the specs in full."""

from collections.abc import Iterator

from reservecli.render.document import (
    Definitions,
    PagePart,
    Section,
    Sheet,
    Signatures,
    SmallPrint,
    Subheading,
    Verbatim,
)
from reservecli.render.pack.cells import name_of
from reservecli.render.table import Kind, Table
from reservecli.results.close import Close, ClosedSegment
from reservecli.spec.writing import written

_ROLES = {"spec": "Spec", "curve": "Spot curve", "correlation": "Correlations", "prior": "Prior close"}
_NOTE = (
    "A hash is the SHA-256 of the file's bytes, but that of this close is the checksum of its content, which "
    "the next close verifies. The hashes of the data are those that the specs record."
)
# Few enough characters for a cell to show.
_LONGEST_LINE = 2000
# A list with a comment inside it, even an empty one, is written with a line for each member.
_ROW_A_LINE = {f"triangle.{basis}.0": "" for basis in ("paid", "incurred")}


def sections(close: Close) -> Iterator[Section]:
    entries = list(trail(close))
    terms = Definitions([(what, name) for what, name, _ in entries], [digest for _, _, digest in entries])
    yield Section("Audit trail", [terms, SmallPrint(_NOTE), Signatures()], whole=True)
    several, parts = bool(close.segments[1:]), list[PagePart]()
    for segment in close.segments:
        parts += [Subheading(name_of(segment))] * several
        parts.append(Verbatim(written(segment.spec, _ROW_A_LINE)))
    yield Section(f"The spec{'s' * several} in full", parts, new_page=True)


def sheets(close: Close) -> Iterator[Sheet]:
    headings: list[tuple[str, Kind]] = [("What", "text"), ("File", "text"), ("SHA-256", "text")]
    yield Sheet("Audit trail", [Table.of_rows("Audit trail", headings, list(trail(close)), notes=[_NOTE])])
    lines = [
        [name_of(segment), line[at : at + _LONGEST_LINE]]
        for segment in close.segments
        for line in written(segment.spec, _ROW_A_LINE).splitlines()
        for at in range(0, len(line), _LONGEST_LINE)
    ]
    yield Sheet("Specs", [Table.of_rows("The specs in full", [("Segment", "text"), ("Spec", "code")], lines)])


def trail(close: Close) -> Iterator[tuple[str, str, str]]:
    """What each thing is, its name, and its SHA-256."""
    yield "This close", f"close.json, format {close.version}, by reserve {close.release}", close.checksum
    for each in close.inputs:
        yield _ROLES[each.role], each.file or "given directly", each.sha256
    yield from dict.fromkeys(source for segment in close.segments for source in _data(segment))


def _data(segment: ClosedSegment) -> Iterator[tuple[str, str, str]]:
    record = segment.spec.get("fitted")
    for role in ("Data", "Assumptions' data"):
        if isinstance(record, dict):
            if isinstance(digest := record.get("sha256"), str):
                yield role, str(record.get("data", "")), digest
            record = record.get("assumptions")
