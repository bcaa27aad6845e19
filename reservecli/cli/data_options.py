"""The reader's options, declared once for every command that takes data."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from reservecli.cli import output
from reservecli.data.options import DataKeywords, read_options
from reservecli.errors import InputError

if TYPE_CHECKING:
    from reservecli.data.reading import Reading

DataFile = Annotated[
    str,
    Argument(
        metavar="DATA", help="A listing, triangle or panel in CSV, Excel or Parquet, or - for standard input."
    ),
]


def _text(metavar: str, description: str) -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=description)]


def _texts(flag: str, metavar: str, description: str) -> Any:
    return Annotated[list[str] | None, Option(flag, metavar=metavar, help=f"{description} Repeatable.")]


def _switch(flag: str, description: str) -> Any:
    return Annotated[bool | None, Option(flag, help=description)]


_FLAGS = {
    "valuation": _text("DATE", "The close, such as 2025-12-31. Later rows are left out."),
    "period": _text("LENGTH", "The length of an origin: year, half-year, quarter or month."),
    "step": _text("LENGTH", "The time between ages: year, half-year, quarter or month."),
    "year_end": _text("MM-DD", "The last day of the fiscal year, such as 06-30."),
    "cumulative": _switch("--cumulative", "A triangle's values are running totals."),
    "incremental": _switch("--incremental", "A triangle's values are each period's own."),
    "paid_only": _switch("--paid-only", "Leave out the file's case reserves."),
    "columns": _texts(
        "--column", "ROLE=HEADER", "Name a column, as in occurred='Loss Dt' or paid=Loss+ALAE."
    ),
    "where": _texts(
        "--where", "COLUMN=VALUES", "Keep these rows, as in Type=Payment,-Recovery (subtracted)."
    ),
    "by": _texts("--by", "COLUMN", "One result for each value of this column."),
    "date_format": _text("FORMAT", "dmy, mdy, or a pattern such as %d/%m/%Y."),
    "decimal": _text("MARK", "The decimal mark: point or comma."),
    "encoding": _text("NAME", "The text's encoding, such as windows-1250."),
    "sheet": _text("NAME", "The sheet of a workbook, by name or number."),
    "range": _text("CELLS", "The cells of one table among several, such as D11:W27."),
}


def with_data_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the reader's flags in place of its parameter `reading`, which receives them."""

    @wraps(command)
    def run(**options: Any) -> None:
        reading = {name: options.pop(name) for name in _FLAGS}
        if reading.pop("incremental"):
            if reading["cumulative"]:
                raise InputError("--cumulative and --incremental contradict each other. Keep one.")
            reading["cumulative"] = False
        command(reading=reading, **options)

    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=kind, default=None)
        for name, kind in _FLAGS.items()
    ]
    parameters = [
        each.replace(kind=Parameter.KEYWORD_ONLY)
        for own in signature(command).parameters.values()
        for each in (flags if own.name == "reading" else [own])
    ]
    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def read_aloud(data: str, reading: DataKeywords) -> "Reading":
    """Read the file, and say what was inferred."""
    from reservecli.data.reader import read

    found = read(data, read_options(**reading))
    for message in found.messages:
        output.say(message)
    return found
