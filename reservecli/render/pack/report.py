"""report.html: one page that needs nothing else, and runs no script."""

from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reservecli.render.pack import audit, charts, exhibits, wording
from reservecli.render.table import printable
from reservecli.render.views.quantiles import percent
from reservecli.results.close import Close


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
    environment.filters |= {"shown": partial(_shown, decimals=decimals), "percent": percent}
    return environment.get_template("report.html").render(
        close=close, decimals=decimals, audit=audit, charts=charts, exhibits=exhibits, wording=wording
    )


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
