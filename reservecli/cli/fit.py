from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.data_options import DataFile, read_aloud, with_data_options
from reservecli.cli.options import Format
from reservecli.data.options import DataKeywords
from reservecli.errors import InputError, ReserveError
from reservecli.files import STANDARD_INPUT

if TYPE_CHECKING:
    from reservecli.results.fit import Fit

# Past so many segments the notes would bury the failures. Each spec has them as comments.
_MOST_NOTED = 5

_Model = Annotated[
    str | None,
    Option(metavar="NAME", help="cluster, triangle, selected or credibility. By default the data's own."),
]
_Process = Annotated[str | None, Option(metavar="FAMILY", help="The credibility family, such as polya.")]
_Tail = Annotated[
    str | None,
    Option(metavar="FACTOR", help="Beyond the oldest age: fitted (default), none, or a factor such as 1.05."),
]
_Assumptions = Annotated[
    str | None, Option(metavar="SPEC", help="Keep this spec's parameters, and refresh its observations.")
]
_Form = Annotated[
    Format,
    Option(
        "--format", metavar="FORMAT", case_sensitive=False, help="table (the commented YAML), json or csv."
    ),
]


@with_data_options
def fit(
    data: DataFile,
    reading: DataKeywords,
    model: _Model = None,
    process: _Process = None,
    tail: _Tail = None,
    assumptions: _Assumptions = None,
    form: _Form = Format.table,
    plot: options.Plot = None,
    destination: options.Output = None,
) -> None:
    """Estimate a spec from data, ready for predict.

    \b
    Examples:
      reserve fit claims.xlsx --valuation 2025-12-31 | reserve predict -
      reserve fit claims.csv --assumptions november.yaml -o december.yaml
    """
    from reservecli.api.fit import specs
    from reservecli.fitting.plan import fits, plan
    from reservecli.render import plots

    if data == assumptions == STANDARD_INPUT:
        raise InputError("DATA and --assumptions cannot both be standard input. Give a file for one.")
    asked = plan(model, process, tail, specs(assumptions), pictured=plot is not None)
    found = read_aloud(data, reading)
    with output.progress("Fitting") as progress:
        outcomes = list(fits(found, asked, progress))
    fitted = [each for each in outcomes if not isinstance(each, ReserveError)]
    _tell(fitted)
    failures = [each for each in outcomes if isinstance(each, ReserveError)]
    for failure in failures:
        output.complain(failure)
    if failures and fitted:
        output.say(f"{len(fitted):,} of {len(outcomes):,} segments were fitted.")
    with output.ending_with(failures):
        if fitted:
            _print(fitted, form, destination, whole=not failures)
        if fitted and plot:
            plots.save(fitted, plot)


def _tell(fitted: list["Fit"]) -> None:
    from reservecli.data.reading import by_segment

    if len(fitted) <= _MOST_NOTED:
        for note in by_segment((each.name, note) for each in fitted for note in each.notes):
            output.say(note)
    for warning in by_segment((each.name, warning) for each in fitted for warning in each.warnings):
        output.say(f"warning: {warning}")


def _print(fitted: list["Fit"], form: Format, destination: Path | None, whole: bool) -> None:
    from reservecli.render.specs import chunks

    if not whole and destination and destination.is_file():
        output.say(f"error: {destination} was not replaced, since segments are missing. Write to a new file.")
    else:
        output.write(chunks(fitted, form), destination, fitted)
        if output.is_workbook(destination):
            output.say(f"{destination} is for reading. For predict, write the spec to a .yaml file.")
