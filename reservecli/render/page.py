"""A report as one HTML page that needs nothing else, runs no script, and prints on A4 or Letter."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from reservecli.frozen import frozen
from reservecli.render.chart import Chart, Plate
from reservecli.render.colours import shade
from reservecli.render.document import Page, PagePart
from reservecli.render.drawing import svg
from reservecli.render.drawing.layout import drawn
from reservecli.render.table import Table, plain, printable

_CHART_WIDTH = 760
# In characters: what a printed page holds in each size of type, of which only a triangle has the smallest.
_LINES = {"": 92, "dense": 108, "tiny": 124}
_PADDING, _TRIANGLE_PADDING = 2, 1.3
# A longer text wraps.
_UNWRAPPED = 12
# A longer table is set closer, and a still longer one may break across pages.
_OPEN_ROWS, _UNBROKEN_ROWS = 24, 50


@frozen
class _TablePart:
    """As much of a table as fits across a page: the classes of its box, its headings, and its rows."""

    look: str
    headings: list[tuple[str, str]]
    rows: list[tuple[str, Markup]]


def html(page: Page) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "kind": _kind,
        "laid_out": lambda table: _laid_out(table.rounded(page.decimals)),
        "svg": _svg,
        "prose": _prose,
        "css_text": _css_text,
    }
    return environment.get_template("page.html").render(page=page)


def fitted(table: Table) -> Iterator[tuple[Table, str]]:
    """The table in parts that fit a page, each with its first column, and the size of their type."""

    def width(at: int) -> float:
        column = table.columns[at]
        longest = max(map(len, column.texts()), default=0)
        longest = min(longest, _UNWRAPPED) if column.kind == "text" else longest
        return (_TRIANGLE_PADDING if table.triangular else _PADDING) + max(
            longest, *map(len, column.heading.split("\n"))
        )

    first, *widths = map(width, range(len(table.columns)))
    sizes = list(_LINES)[: None if table.triangular else -1]
    for size in (size for size in sizes if first + sum(widths) <= _LINES[size] or not widths):
        yield table.part(1, len(table.columns)), size
        return
    ends = list(accumulate(widths))
    parts = math.ceil(ends[-1] / max(_LINES[sizes[-1]] - first - max(widths), 1))
    for _, part in groupby(enumerate(ends, 1), lambda each: math.ceil(each[1] / ends[-1] * parts)):
        kept = [at for at, _ in part]
        yield table.part(kept[0], kept[-1] + 1), sizes[-1]


def _laid_out(whole: Table) -> Iterator[_TablePart]:
    for table, size in fitted(whole):
        looks = {
            size: bool(size),
            "close": whole.height > _OPEN_ROWS,
            "whole": table.height <= _UNBROKEN_ROWS,
            "triangle": table.triangular,
        }
        cells = zip(*(_cells(table, at) for at in range(len(table.columns))), strict=True)
        yield _TablePart(
            _classes(looks),
            [(column.heading, column.kind) for column in table.columns],
            [(_row_look(table, row), Markup("".join(each))) for row, each in enumerate(cells)],
        )


def _row_look(table: Table, row: int) -> str:
    left = table.height - row
    looks = {
        "total": table.total and left == 1,
        "footer": left <= table.footer,
        "ruled": left == table.footer,
        "flagged": row in table.flagged,
    }
    return _classes(looks)


def _classes(looks: dict[str, bool]) -> str:
    return " ".join(name for name, applies in looks.items() if applies)


def _cells(table: Table, at: int) -> Sequence[str]:
    """Written here and not in the template, which would take seconds over large triangles."""
    column, cells = table.columns[at], []
    is_text = column.kind in ("text", "date", "code")
    for row, (cell, text) in enumerate(zip(map(plain, column.cells), column.texts(), strict=True)):
        if cell is None:
            text = "" if is_text or table.triangular else "–"
        content = str(escape(text if isinstance(cell, str) or is_text else text.replace("-", "−")))
        if column.kind == "place" and isinstance(cell, float):
            content += f'<span class="gauge"><span style="left:{100 * cell:.1f}%"></span></span>'
        look = " ".join(filter(None, [column.kind * is_text, column.flags.get(row)]))
        attributes = f' class="{look}"' * bool(look)
        if row in column.heat:
            attributes += f' style="background:{shade(column.heat[row])}"'
        cells.append(f"<td{attributes}>{content}</td>")
    return cells


def _kind(part: PagePart) -> str:
    return type(part).__name__


def _svg(part: Chart | Plate) -> Markup:
    plate = part if isinstance(part, Plate) else Plate("", [[part]])
    return Markup(svg.element(drawn([plate], _CHART_WIDTH)))


def _prose(text: str) -> Markup:
    """A key or a flag between backticks is set as code."""
    return Markup(re.sub(r"`([\w .:-]+)`", r"<code>\1</code>", str(escape(printable(text)))))


def _css_text(text: str) -> Markup:
    """Inside a string of the style sheet, where nothing in it may end the string or the sheet."""
    return Markup("".join(c if c.isalnum() or c in " -.,:·" else f"\\{ord(c):06x} " for c in printable(text)))


def _visible(value: object) -> object:
    """A control character, or one that turns the text around it, is spelt out."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value
