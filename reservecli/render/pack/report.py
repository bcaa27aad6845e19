"""report.html: one page that needs nothing else, and runs no script."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reservecli.render.pack import audit, charts, exhibits, wording
from reservecli.render.table import printable
from reservecli.render.views.quantiles import percent
from reservecli.results.close import Close

# In characters: what a printed page holds in ordinary and in small type, and the space between cells.
_LINE, _DENSE_LINE, _PADDING = 92, 108, 2
# A longer text wraps.
_UNWRAPPED = 12


def report(close: Close) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    decimals = wording.decimals(close)
    environment.filters |= {
        "shown": partial(_shown, decimals=decimals),
        "percent": percent,
        "fitted": partial(_fitted, decimals=decimals),
    }
    return environment.get_template("report.html").render(
        close=close, decimals=decimals, audit=audit, charts=charts, exhibits=exhibits, wording=wording
    )


def _fitted(table: exhibits.Exhibit, *, decimals: int) -> Iterator[tuple[exhibits.Exhibit, bool]]:
    """The table in parts that fit a page, each with its first column, and whether they need small type."""

    def width(at: int) -> int:
        heading, kind = table.columns[at]
        longest = max(len(exhibits.text(row[at], kind, decimals)) for row in table.rows)
        return _PADDING + max(
            min(longest, _UNWRAPPED) if kind == "text" else longest, *map(len, heading.split("\n"))
        )

    first, *widths = map(width, range(len(table.columns)))
    ends, parts = list(accumulate(widths)), 1
    if first + ends[-1] > _DENSE_LINE:
        parts = math.ceil(ends[-1] / max(_DENSE_LINE - first - max(widths), 1))
    for _, part in groupby(enumerate(ends, 1), lambda each: math.ceil(each[1] * parts / ends[-1])):
        kept = [0, *(at for at, _ in part)]
        rows = [[row[at] for at in kept] for row in table.rows]
        yield replace(table, columns=[table.columns[at] for at in kept], rows=rows), first + ends[-1] > _LINE


def _shown(cell: exhibits.Cell, kind: exhibits.Kind = "amount", *, decimals: int) -> str:
    if cell is None:
        return "" if kind in ("text", "date") else "–"
    text = exhibits.text(cell, kind, decimals)
    return text if kind in ("text", "date") else text.replace("-", "−")


def _visible(value: object) -> object:
    """A control character, or one that turns the text around it, is spelt out."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value
