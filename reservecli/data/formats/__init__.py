"""File formats, each opened as grids of cells. A format is told by its bytes, never by its name."""

import re
from collections.abc import Iterator

from reservecli.data.formats.delimited import text_grids
from reservecli.data.formats.grid import Grid
from reservecli.data.options import ReadOptions
from reservecli.errors import InputError

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKED = (b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"7z\xbc\xaf")
# What many systems export under the name .xls.
_MARKUP = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)")


def grids(content: bytes, options: ReadOptions) -> Iterator[Grid]:
    """Each way to see a file as a table: a workbook's sheets, or a text split at each separator."""
    if content.startswith(_WORKBOOKS):
        from reservecli.data.formats.workbook import sheet_grids

        return sheet_grids(content, options.sheet)
    if options.sheet is not None:
        raise InputError("is not a workbook, so it has no sheets. Leave out --sheet.")
    if content.startswith(b"PAR1"):
        from reservecli.data.formats.parquet import parquet_grid

        return iter([parquet_grid(content)])
    if content.startswith(_PACKED):
        raise InputError("is compressed. Unpack it first, as in: zcat FILE | reserve triangle -")
    if _MARKUP.match(content):
        raise InputError(
            "is a web page or XML, whatever its name. Open it in a spreadsheet and save it as .xlsx."
        )
    return text_grids(content, options.encoding)
