"""What a drawing is made of. Lengths are in pixels from the top left corner."""

import unicodedata
from collections.abc import Sequence
from typing import Literal

from reservecli.frozen import frozen
from reservecli.render.colours import INK
from reservecli.render.table import printable

Pixel = tuple[float, float]

TEXT_SIZE = 11
DASHES = (5, 3)
# In ems. Generous, since the viewer of an SVG chooses the font.
_LETTER, _NARROW_LETTER = 0.64, 0.36


@frozen
class Strokes:
    """Runs of points: polygons if `filled`, or else lines. A run of one point is a dot, `width` across."""

    runs: Sequence[Sequence[Pixel]]
    colour: str
    filled: bool = False
    width: float = 1
    opacity: float = 1
    dashed: bool = False

    @property
    def are_dots(self) -> bool:
        return all(len(run) == 1 for run in self.runs)


@frozen
class Lettering:
    """`y` is the baseline. With a `halo` it can be read over lines, and if `upright` it reads upwards."""

    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "start"
    size: float = TEXT_SIZE
    colour: str = INK
    bold: bool = False
    upright: bool = False
    halo: bool = False


DrawnShape = Strokes | Lettering


@frozen
class Drawing:
    description: str
    width: float
    height: float
    shapes: Sequence[DrawnShape]


def text_width(text: str, size: float = TEXT_SIZE) -> float:
    return size * sum(
        _NARROW_LETTER if each in " .,:;'()fijlrt" else 1 if _is_wide(each) else _LETTER for each in text
    )


def _is_wide(letter: str) -> bool:
    return letter in "%mwMW" or unicodedata.east_asian_width(letter) in "WF"


def shortened(text: str, room: float, size: float = TEXT_SIZE) -> str:
    """Users' text, safe to show and short enough for its place."""
    text = printable(text)
    if text_width(text, size) <= room:
        return text
    text = text[: int(room / size / _NARROW_LETTER)]
    while text and text_width(text + "…", size) > room:
        text = text[:-1]
    return text + "…"
