"""A drawing as a PNG or PDF file, whose bytes are the same for the same drawing."""

import io
import warnings
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from reservecli.render.drawing.shapes import DASHES, Drawing, Lettering, Strokes

# A drawing's pixel is taken as a point, so that widths and sizes need no conversion.
_POINTS_PER_INCH = 72
_STYLE: Any = {
    "savefig.dpi": 108,
    "pdf.fonttype": 42,
    "path.simplify": False,
    "path.snap": False,
    "lines.scale_dashes": False,
    "text.parse_math": False,  # A name with dollar signs stays text.
}
_ALIGNED = {"start": "left", "middle": "center", "end": "right"}


def painted(drawing: Drawing, picture_format: str) -> bytes:
    """A user's own matplotlibrc plays no part."""
    content = io.BytesIO()
    with matplotlib.style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(drawing.width / _POINTS_PER_INCH, drawing.height / _POINTS_PER_INCH))
        pixels = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1) + figure.transFigure
        for order, shape in enumerate(drawing.shapes):
            if isinstance(shape, Lettering) or shape.runs:
                artist = _patch(shape) if isinstance(shape, Strokes) else _text(shape)
                artist.set(transform=pixels, zorder=order)
                figure.add_artist(artist)
        undated = {"CreationDate": None} if picture_format == "pdf" else None
        figure.savefig(content, format=picture_format, metadata=undated)
    return content.getvalue()


def _patch(shape: Strokes) -> Artist:
    runs = [[(x, y), (x + 0.01, y)] for ((x, y),) in shape.runs] if shape.are_dots else shape.runs
    codes = [Path.LINETO if place else Path.MOVETO for run in runs for place in range(len(run))]
    return PathPatch(
        Path([pixel for run in runs for pixel in run], codes),
        color=shape.colour,
        alpha=shape.opacity,
        fill=shape.filled,
        linewidth=0 if shape.filled else shape.width,
        linestyle=(0, DASHES) if shape.dashed else "solid",
        capstyle="round" if shape.are_dots else "butt",
        joinstyle="round",
    )


def _text(shape: Lettering) -> Artist:
    look: dict[str, Any] = {
        "horizontalalignment": _ALIGNED[shape.anchor],
        "fontweight": "bold" if shape.bold else "normal",
        "path_effects": [withStroke(linewidth=3, foreground="white")] * shape.halo,
        "rotation": 90 * shape.upright,
        "rotation_mode": "anchor",
    }
    return Text(shape.x, shape.y, shape.text, color=shape.colour, fontsize=shape.size, **look)
