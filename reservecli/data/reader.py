"""The one way in: a user's file to its listings, triangles or panels."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reservecli.data.finding.choice import find_layouts
from reservecli.data.formats import grids
from reservecli.data.listing import Listing
from reservecli.data.options import ReadOptions
from reservecli.data.panel import Panel
from reservecli.data.reading import Reading, Segment
from reservecli.data.rows import Rows
from reservecli.data.shapes.listing import read_listing
from reservecli.data.shapes.panel import read_panel
from reservecli.data.shapes.triangle import read_triangles
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.files import Source, read_bytes, source_name

# Some eighty million payments. Reading takes about four times a file's size in memory.
MOST_BYTES = 4 * 2**30


def read(source: Source, options: ReadOptions, content: bytes | None = None) -> Reading:
    """Read a file, or standard input for `-`. With `by`, a bad segment holds its error and the rest go on.

    `content` is the file's bytes, if the caller has had to read them already.
    """
    name = source_name(source)
    try:
        tables, sha256 = _open(read_bytes(source, MOST_BYTES) if content is None else content, options)
        segments = _segments(tables)
    except InputError as error:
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


def _open(content: bytes, options: ReadOptions) -> tuple[list[Rows], str]:
    with ThreadPoolExecutor(1) as beside:
        digest = beside.submit(hashlib.sha256, content)
        tables = [Rows(layout, options) for layout in find_layouts(grids(content, options), options)]
        return tables, digest.result().hexdigest()


def _segments(tables: Sequence[Rows]) -> tuple[Segment, ...]:
    shape = tables[0].layout.shape.name
    if shape == "listing":
        return read_listing(tables[0])
    return read_panel(tables[0]) if shape == "panel" else read_triangles(tables)


def _total(segments: Sequence[Segment]) -> str:
    """The sum that a user can check against the ledger."""
    total, name = 0.0, "Paid: {:,.2f}."
    for data in (segment.data for segment in segments):
        if isinstance(data, Listing):
            total += data.amount.sum()
        elif isinstance(data, Triangle):
            total += np.nansum(data.values[np.arange(data.origins.count), data.latest])
            name = {"paid": name, "incurred": "Incurred: {:,.2f}."}.get(data.measure, "Counted: {:,.0f}.")
        elif isinstance(data, Panel):
            total, name = total + np.nansum(data.counts), "Claims: {:,.0f}."
    return name.format(total)
