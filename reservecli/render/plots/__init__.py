"""Pictures. `index.py` finds the plot of a record, and all sweeps share `sweep.py`."""

from collections.abc import Sequence
from pathlib import Path

from reservecli import files
from reservecli.errors import InputError, quoted
from reservecli.render.sweeps import by_spec, point_of
from reservecli.results.base import Record

FORMATS = ("png", "svg", "pdf")
MAX_RECORDS = 24
# In pixels.
_WIDTH = 900


def picture_format(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"--plot cannot draw {quoted(path.name)}. End the name with .png, .svg or .pdf.")
    return suffix


def save(records: Sequence[Record], path: Path) -> None:
    """One picture of all the records, each on its own plate."""
    from reservecli.render.drawing import layout, svg
    from reservecli.render.plots import index, sweep

    swept = by_spec(records) if point_of(records[0]) else []
    if (count := len(swept or records)) > MAX_RECORDS:
        noun = "sweeps" if swept else "results"
        raise InputError(f"--plot draws at most {MAX_RECORDS} {noun} in one picture, not {count}.")
    plates = [sweep.plate(swept)] if swept else [index.PLOTS[record.kind](record) for record in records]
    drawing = layout.drawn(plates, _WIDTH)
    if (suffix := picture_format(path)) == "svg":
        content = svg.file(drawing)
    else:
        from reservecli.render.drawing.painter import painted

        content = painted(drawing, suffix)
    with files.replacing(path) as file:
        file.write(content)
