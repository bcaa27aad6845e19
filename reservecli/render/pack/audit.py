"""The audit trail: what made the pack, and from what."""

from collections.abc import Iterator

from reservecli.results.close import Close, ClosedSegment
from reservecli.spec.writing import written

_ROLES = {"spec": "Spec", "curve": "Spot curve", "prior": "Prior close"}


def trail(close: Close) -> Iterator[tuple[str, str, str]]:
    """What each thing is, its name, and its SHA-256."""
    yield "This close", f"close.json, format {close.version}, by reserve {close.release}", close.checksum
    for each in close.inputs:
        yield _ROLES[each.role], each.file or "given directly", each.sha256
    yield from dict.fromkeys(source for segment in close.segments for source in _data(segment))


NOTE = (
    "A hash is the SHA-256 of the file's bytes, but that of this close is the checksum of its content, which "
    "the next close verifies. The hashes of the data are those that the specs record."
)


def spec_text(segment: ClosedSegment) -> str:
    return written(segment.spec, {})


def _data(segment: ClosedSegment) -> Iterator[tuple[str, str, str]]:
    record = segment.spec.get("fitted")
    for role in ("Data", "Assumptions' data"):
        if isinstance(record, dict):
            if isinstance(digest := record.get("sha256"), str):
                yield role, str(record.get("data", "")), digest
            record = record.get("assumptions")
