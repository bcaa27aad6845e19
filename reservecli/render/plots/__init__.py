"""Pictures. `index.py` finds the plot of a record, and all sweeps share `sweep.py`."""

from collections.abc import Sequence
from pathlib import Path

from reservecli import files
from reservecli.errors import InputError, quoted
from reservecli.results.base import Record, Result

FORMATS = ("png", "svg", "pdf")
MAX_RECORDS = 24


def picture_format(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"--plot cannot draw {quoted(path.name)}. End the name with .png, .svg or .pdf.")
    return suffix


def save(records: Sequence[Record], path: Path) -> None:
    """One picture of all the records, each on its own strip."""
    from reservecli.render.plots import canvas, sweep
    from reservecli.render.plots.index import PLOTS

    swept = isinstance(records[0], Result) and records[0].sweep
    if not swept and len(records) > MAX_RECORDS:
        raise InputError(f"--plot draws at most {MAX_RECORDS} results in one picture, not {len(records)}.")
    with canvas.style():
        if swept:
            figure = sweep.figure(records)
        else:
            plots = [PLOTS[record.kind] for record in records]
            figure, strips = canvas.strips([plot.HEIGHT for plot in plots])
            for plot, strip, record in zip(plots, strips, records, strict=True):
                plot.draw(strip, record)
        content = canvas.encode(figure, picture_format(path))
    with files.replacing(path) as file:
        file.write(content)
