from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.data_options import DataFile, read_aloud, with_data_options
from reservecli.cli.options import Format
from reservecli.data.options import DataKeywords
from reservecli.errors import InputError, ReserveError
from reservecli.files import STANDARD_INPUT, check_writable, replacing

if TYPE_CHECKING:
    from reservecli.results.fit import ClaimValues, Fit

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
_Large = Annotated[
    str | None,
    Option(metavar="AMOUNT", help="The cost above which a claim is large, or none. Chosen by default."),
]
_Claims = Annotated[
    Path | None,
    Option(metavar="FILE", help="Also write each open claim's reserve, as .csv, .parquet or .xlsx."),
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
    large: _Large = None,
    assumptions: _Assumptions = None,
    claims: _Claims = None,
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
    from reservecli.fitting.plan import claim_values, fits, plan
    from reservecli.render import plots

    if data == assumptions == STANDARD_INPUT:
        raise InputError("DATA and --assumptions cannot both be standard input. Give a file for one.")
    asked = plan(model, process, tail, specs(assumptions), pictured=plot is not None, large=large)
    if claims:
        _check_claims(claims, data, destination)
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
        values = list(claim_values(found, outcomes)) if claims else []
        if claims and values:
            _write_claims(values, claims, whole=not failures)
        if fitted:
            _print(fitted, form, destination, whole=not failures)
        if fitted and plot:
            plots.save(fitted, plot)


def _check_claims(claims: Path, data: str, destination: Path | None) -> None:
    from reservecli.render.claim_values import check_name

    check_name(claims)
    if claims.resolve() in (Path(data).resolve(), destination and destination.resolve()):
        raise InputError("names the same file as DATA or -o. Choose another name.", ("--claims",))
    check_writable(claims)


def _write_claims(values: list["ClaimValues"], destination: Path, whole: bool) -> None:
    from reservecli.render.claim_values import content

    if _may_write(destination, whole):
        with replacing(destination) as file:
            file.write(content(values, destination))


def _may_write(destination: Path | None, whole: bool) -> bool:
    if not whole and destination and destination.is_file():
        output.say(f"error: {destination} was not replaced, since segments are missing. Write to a new file.")
        return False
    return True


def _tell(fitted: list["Fit"]) -> None:
    from reservecli.data.reading import by_segment

    if len(fitted) <= _MOST_NOTED:
        for note in by_segment((each.name, note) for each in fitted for note in each.notes):
            output.say(note)
    for warning in by_segment((each.name, warning) for each in fitted for warning in each.warnings):
        output.say(f"warning: {warning}")


def _print(fitted: list["Fit"], form: Format, destination: Path | None, whole: bool) -> None:
    from reservecli.render.specs import chunks

    if _may_write(destination, whole):
        output.write(chunks(fitted, form), destination, fitted)
        if output.is_workbook(destination):
            output.say(f"{destination} is for reading. For predict, write the spec to a .yaml file.")
