"""The look that all pictures share, and their bytes, which are the same for the same input."""

import io
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter

from reservecli.render.table import axis_unit, printable

WIDTH = 11.0
BLUE, ORANGE, GREEN, RED, GREY = "#1f5f9e", "#d9782d", "#3a8f5c", "#b5372f", "#6b7280"

_INK, _RULE = "#1f2937", "#9ca3af"

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, GREY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _RULE,
    "axes.labelcolor": _INK,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "figure.constrained_layout.h_pad": 0.09,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.titleweight": "bold",
    "grid.color": "#eceef1",
    "font.size": 9.5,
    "legend.frameon": False,
    "text.color": _INK,
    "xtick.color": _RULE,
    "ytick.color": _RULE,
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "savefig.dpi": 120,
    "svg.hashsalt": "reserve",
    # Text can be searched and copied, and a viewer of an SVG supplies the letters that our font lacks.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A name with dollar signs stays text.
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def style() -> AbstractContextManager[None]:
    """Draw and encode within this. A user's own matplotlibrc plays no part."""
    return matplotlib.style.context(_STYLE, after_reset=True)


def caption(text: str, longest: int) -> str:
    """Users' text, short enough for its place."""
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def strips(heights: Sequence[float]) -> tuple[Figure, list[SubFigure]]:
    """A figure of full-width strips, with their heights in inches."""
    figure = Figure(figsize=(WIDTH, sum(heights)), layout="constrained")
    return figure, list(figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights).flat)


def amounts(axis: Axis) -> None:
    """Label an axis as 12,500 or 1.25m, in one unit throughout and never with an offset."""

    def label(value: float, _: int) -> str:
        size, unit = axis_unit(max(map(abs, axis.get_view_interval())))
        number = round(value / size, 12)
        return f"{number:,.9g}{unit}" if number else "0"

    axis.set_major_formatter(FuncFormatter(label))


def encode(figure: Figure, picture_format: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=picture_format, metadata=_UNDATED.get(picture_format))
    return content.getvalue()
