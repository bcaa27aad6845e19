"""Arguments and options that several commands share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reservecli.errors import InputError, quoted


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


_METHODS = ("exact", "saddlepoint", "normal", "simulation")

SpecFile = Annotated[str, Argument(metavar="SPEC", help="A YAML or JSON spec, or - for standard input.")]
SpecFiles = Annotated[
    list[str], Argument(metavar="SPEC...", help="YAML or JSON specs, or - for standard input.")
]
FormatOption = Annotated[Format, Option("--format", case_sensitive=False, help="How to print the result.")]
Output = Annotated[
    Path | None,
    Option("-o", "--output", metavar="FILE", help="Write to this file, once the result is whole."),
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Also draw a picture: .png, .svg or .pdf.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Replace a value, such as observed.paid=80. Repeatable."),
]
Horizon = Annotated[
    str | None,
    Option(metavar="LENGTH", help="How far ahead: a number of periods, month, quarter, year or ultimate."),
]
Step = Annotated[str | None, Option(metavar="LENGTH", help="Split the future into periods of this length.")]
Quantiles = Annotated[
    str | None, Option(metavar="LEVELS", help="Quantiles and TVaR, such as 0.75,0.995 or 0.1:0.9:0.1.")
]
Method = Annotated[
    str | None, Option(metavar="NAME", autocompletion=lambda: _METHODS, help=f"One of {', '.join(_METHODS)}.")
]
Seed = Annotated[
    int | None, Option(metavar="N", min=0, help="The seed of a simulation, in place of the spec's or 0.")
]
Mse = Annotated[bool, Option("--mse", help="Add the variance averaged over what could have been observed.")]


def settings(pairs: Sequence[str] | None) -> dict[str, Any]:
    """The values of `--set`, each read as YAML."""
    from reservecli.spec.reading import parse

    found = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        try:
            if not equals:
                raise InputError("needs KEY=VALUE, such as observed.paid=80.")
            found[key.strip()] = parse(value)
        except InputError as error:
            raise InputError(error.message, source=f"--set {quoted(pair)}") from None
    return found
