from typing import Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.data_options import DataFile, read_aloud, with_data_options
from reservecli.cli.options import Format
from reservecli.data.options import DataKeywords
from reservecli.errors import ReserveError

_Holdout = Annotated[
    str | None,
    Option(metavar="N", help="Refit 1 to N origin periods back. By default 3, or as many as there are."),
]
_Model = Annotated[str | None, Option(metavar="NAME", help="cluster or triangle. By default that of `fit`.")]


@with_data_options
def backtest(
    data: DataFile,
    reading: DataKeywords,
    holdout: _Holdout = None,
    model: _Model = None,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """Refit at earlier dates, beside the chain ladder.

    \b
    Example:
      reserve backtest claims.csv --by segment --holdout 2 --plot check.png
    """
    from reservecli.api.backtest import outcomes, tester
    from reservecli.render import plots

    test = tester(holdout, model)
    found = read_aloud(data, reading)
    with output.progress("Back-testing") as progress:
        results = outcomes(found, test, progress)
    # With --by the last record is the summary, whose picture shows all the segments.
    if plot and not isinstance(results[-1], ReserveError):
        plots.save([results[-1]], plot)
    output.emit(results, form, destination, said=found.warnings)
