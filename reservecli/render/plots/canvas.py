"""The look that all pictures share, and their bytes, which are the same for the same input."""

import io
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter

WIDTH = 11.0
BLUE, ORANGE, GREEN, RED, GREY = "#1f5f9e", "#d9782d", "#3a8f5c", "#b5372f", "#6b7280"

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, GREY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "grid.color": "#e8eaed",
    "font.size": 9.5,
    "legend.frameon": False,
    "savefig.dpi": 120,
    "svg.hashsalt": "reserve",
    "text.parse_math": False,  # A name with dollar signs stays text.
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))


def style() -> AbstractContextManager[None]:
    """Draw and encode within this."""
    return matplotlib.rc_context(_STYLE)


def strips(heights: Sequence[float]) -> tuple[Figure, list[SubFigure]]:
    """A figure of full-width strips, with their heights in inches."""
    figure = Figure(figsize=(WIDTH, sum(heights)), layout="constrained")
    return figure, list(figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights).flat)


def amounts(axis: Axis) -> None:
    """Label an axis as 12,500 or 1.25m, never with an offset or an exponent."""

    def label(value: float, _: int) -> str:
        size, unit = next(((size, unit) for size, unit in _UNITS if abs(value) >= size), (1, ""))
        return f"{round(value / size, 12):z,.9g}{unit}"

    axis.set_major_formatter(FuncFormatter(label))


def encode(figure: Figure, picture_format: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=picture_format, metadata=_UNDATED.get(picture_format))
    return content.getvalue()
