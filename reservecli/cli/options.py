"""Arguments and options that several commands share."""

import os
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from reservecli import files
from reservecli.errors import InputError, quoted, within


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


_METHODS = ("exact", "saddlepoint", "normal", "simulation")

SpecFile = Annotated[str, Argument(metavar="SPEC", help="A YAML or JSON spec, or - for standard input.")]
SpecFiles = Annotated[
    list[str], Argument(metavar="SPEC", help="One or more YAML or JSON specs, or - for standard input.")
]
FormatOption = Annotated[
    Format, Option("--format", metavar="FORMAT", case_sensitive=False, help="table, json or csv.")
]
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
MethodOption = Annotated[
    str | None, Option(metavar="NAME", autocompletion=lambda: _METHODS, help=f"One of {', '.join(_METHODS)}.")
]
Seed = Annotated[
    int | None, Option(metavar="N", min=0, help="The seed of a simulation, in place of the spec's or 0.")
]
Mse = Annotated[bool, Option("--mse", help="Add the variance averaged over what could have been observed.")]


def settings(pairs: Sequence[str] | None) -> dict[str, Any]:
    """The values of `--set`, where a list, a mapping or a text in quotes is read as YAML."""
    from reservecli.spec.reading import parse

    found: dict[str, Any] = {}
    for pair in pairs or ():
        key, _, value = (part.strip() for part in _typed(pair).partition("="))
        try:
            # An empty value is more often an unset shell variable than a wish to remove the key.
            if not key or not value:
                raise InputError("needs KEY=VALUE, such as observed.paid=80. KEY=null removes a key.")
            found.pop(key, None)  # They apply in the order given.
            found[key] = parse(value) if value[0] in "[{\"'" or value == "null" else value
        except InputError as error:
            raise InputError(error.message, source=f"--set {quoted(pair)}") from None
    return found


def _typed(argument: str) -> str:
    """Bytes that the locale could not read are decoded as a file's would be."""
    try:
        argument.encode()
    except UnicodeEncodeError:
        return files.decode(os.fsencode(argument), "--set")[0]
    return argument


def overrides(**given: Any) -> dict[str, Any]:
    """The options that stand for keys of a spec. A bad one is refused once, not for each spec."""
    from reservecli.spec import scalars

    for key, convert in (
        ("horizon", scalars.length),
        ("step", scalars.length),
        ("quantiles", scalars.levels),
    ):
        if given[key] is not None:
            with within(f"--{key}"):
                convert(given[key])
    return given
