"""The one way in: a user's file to its listings, triangles or panels."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from reservecli.data.finding.choice import find_layouts
from reservecli.data.formats import grids
from reservecli.data.listing import Listing
from reservecli.data.options import ReadOptions
from reservecli.data.panel import Panel
from reservecli.data.reading import Reading, Segment
from reservecli.data.rows import Rows
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.files import Source, read_bytes, source_name

# Some eighty million payments. Reading takes about four times a file's size in memory.
MOST_BYTES = 4 * 2**30

_HEAD_BYTES = 2**16
_CASE_RESERVES = "Case reserves: {:,.2f}."


def read(source: Source, options: ReadOptions, content: bytes | None = None) -> Reading:
    """Read a file, or standard input for `-`. With `by`, a bad segment holds its error and the rest go on.

    `content` is the file's bytes, if the caller has had to read them already.
    """
    name = source_name(source)
    content = read_bytes(source, MOST_BYTES) if content is None else content
    head = content[:_HEAD_BYTES]
    try:
        tables, sha256 = _open(content, options)
        del content
        segments = _segments(tables)
    except InputError as error:
        _refuse_spec(name, head)
        error.source = name
        raise
    notes = (
        *dict.fromkeys(note for rows in tables for note in rows.notes),
        " ".join([*(rows.account() for rows in tables), _total(segments)]),
    )
    reading = Reading(name, sha256, options, notes, segments)
    for segment, failure in reading.failures:
        reading.placed(failure, segment)
    return reading


def _refuse_spec(name: str, head: bytes) -> None:
    from reservecli.spec.loading import is_spec

    if is_spec(name, head):
        raise InputError(
            "is YAML or JSON, and this command reads a table of claims. A spec goes to `reserve predict`, or "
            "to --assumptions.",
            source=name,
        ) from None


def _open(content: bytes, options: ReadOptions) -> tuple[list[Rows], str]:
    with ThreadPoolExecutor(1) as beside:
        digest = beside.submit(hashlib.sha256, content)
        tables = _tables(content, options)
        if tables[0].layout.shape.name == "listing":
            from reservecli.data.shapes.unnamed import unnamed_roles

            if found := unnamed_roles(tables[0]):
                del tables
                tables = _tables(content, replace(options, columns=(*options.columns, *found)))
        return tables, digest.result().hexdigest()


def _tables(content: bytes, options: ReadOptions) -> list[Rows]:
    return [Rows(layout, options) for layout in find_layouts(grids(content, options), options)]


def _segments(tables: Sequence[Rows]) -> tuple[Segment, ...]:
    """Only one shape's reader is imported: the others would take longer than a small file does."""
    shape = tables[0].layout.shape.name
    if shape == "listing":
        from reservecli.data.shapes.listing import read_listing

        return read_listing(tables[0])
    if shape == "panel":
        from reservecli.data.shapes.panel import read_panel

        return read_panel(tables[0])
    from reservecli.data.shapes.triangle import read_triangles

    return read_triangles(tables)


def _total(segments: Sequence[Segment]) -> str:
    """The sums that a user can check against the ledger."""
    totals: dict[str, float] = defaultdict(float)
    for data in (segment.data for segment in segments):
        if isinstance(data, Listing):
            totals["Paid: {:,.2f}."] += data.amount.sum()
            if data.case is not None and data.case.outstanding is not None:
                totals[_CASE_RESERVES] += data.case.outstanding[data.case.is_last].sum()
        elif isinstance(data, Triangle):
            latest = np.arange(data.origins.count), data.latest
            name = {"paid": "Paid: {:,.2f}.", "incurred": "Incurred: {:,.2f}."}.get(data.measure)
            totals[name or "Counted: {:,.0f}."] += np.nansum(data.values[latest])
            if data.paid is not None and data.incurred is not None:
                totals[_CASE_RESERVES] += np.nansum((data.incurred - data.paid)[latest])
        elif isinstance(data, Panel):
            totals["Claims: {:,.0f}."] += np.nansum(data.counts)
    return " ".join(name.format(total) for name, total in totals.items()) or "Paid: 0.00."
