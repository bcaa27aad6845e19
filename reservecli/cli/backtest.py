from typing import Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.data_options import DataFile, with_data_options
from reservecli.cli.options import Format
from reservecli.data.options import DataKeywords
from reservecli.errors import InputError, ReserveError
from reservecli.files import STANDARD_INPUT

_Holdout = Annotated[
    str | None,
    Option(metavar="N", help="Refit 1 to N origin periods back. By default 3, or as many as there are."),
]
_Model = Annotated[
    str | None, Option(metavar="NAME", help="cluster, triangle or selected. By default that of `fit`.")
]
_Assumptions = Annotated[
    str | None, Option(metavar="SPEC", help="Test the choices of this selected spec, without hindsight.")
]


@with_data_options
def backtest(
    data: DataFile,
    reading: DataKeywords,
    holdout: _Holdout = None,
    model: _Model = None,
    assumptions: _Assumptions = None,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """Refit at earlier dates, beside the chain ladder.

    \b
    Examples:
      reserve backtest claims.csv --by segment --holdout 2 --plot check.png
      reserve backtest claims.csv --assumptions selections.yaml
      reserve backtest selections.yaml
    """
    from reservecli.api.backtest import opened, outcomes
    from reservecli.render import plots

    if data == assumptions == STANDARD_INPUT:
        raise InputError("DATA and --assumptions cannot both be standard input. Give a file for one.")
    found, test = opened(data, holdout, model, assumptions, reading)
    for message in found.messages:
        output.say(message)
    with output.progress("Back-testing") as progress:
        results = outcomes(found, test, progress)
    # With --by the last record is the summary, whose picture shows all the segments.
    if plot and not isinstance(results[-1], ReserveError):
        plots.save([results[-1]], plot)
    output.emit(results, form, destination, said=found.warnings)
