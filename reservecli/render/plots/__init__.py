"""Pictures. The plot of `results/KIND.py` is `plots/KIND.py`, and all sweeps share `plots/sweep.py`."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from reservecli import files
from reservecli.errors import InputError, quoted
from reservecli.render.views import kind
from reservecli.results.base import Record, Result

FORMATS = ("png", "svg", "pdf")
MAX_RECORDS = 24


def picture_format(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"--plot cannot draw {quoted(path.name)}. End the name with .png, .svg or .pdf.")
    return suffix


def save(records: Sequence[Record], path: Path) -> None:
    """One picture of all the records, each on its own strip."""
    from reservecli.render.plots import canvas

    swept = isinstance(records[0], Result) and records[0].sweep
    if not swept and len(records) > MAX_RECORDS:
        raise InputError(f"--plot draws at most {MAX_RECORDS} results in one picture, not {len(records)}.")
    with canvas.style():
        if swept:
            figure = import_module(f"{__name__}.sweep").figure(records)
        else:
            plots = [import_module(f"{__name__}.{kind(record)}") for record in records]
            figure, strips = canvas.strips([plot.HEIGHT for plot in plots])
            for plot, strip, record in zip(plots, strips, records, strict=True):
                plot.draw(strip, record)
        content = canvas.encode(figure, picture_format(path))
    with files.replacing(path) as file:
        file.write(content)
