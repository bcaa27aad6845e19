from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.options import Format
from reservecli.progress import Progress
from reservecli.results.base import Result

if TYPE_CHECKING:
    from reservecli.predictors.contract import Request
    from reservecli.spec.document import Document


def predict(
    specs: options.SpecFiles,
    horizon: options.Horizon = None,
    step: options.Step = None,
    quantiles: options.Quantiles = None,
    method: options.MethodOption = None,
    seed: options.Seed = None,
    mse: options.Mse = False,
    one_year: Annotated[
        bool, Option("--one-year", help="Add the risk over one year, as Solvency II sees it.")
    ] = False,
    settings: options.Set = None,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """Predict what is still to be paid, with the IBNR table.

    \b
    Example:
      reserve example motor | reserve predict - --quantiles 0.75,0.995
    """
    from reservecli.cli.streams import all_documents
    from reservecli.predictors.contract import Request

    values = options.settings(settings)
    chosen = options.overrides(horizon=horizon, step=step, quantiles=quantiles, method=method, seed=seed)
    request = Request(mse=mse, one_year=one_year, pictured=plot is not None)
    with output.progress("Predicting") as progress:
        results = all_documents(specs, partial(_predicted, values, chosen, request), progress)
        output.emit(results, form, destination, plot)


def _predicted(
    values: dict[str, Any],
    chosen: dict[str, Any],
    request: "Request",
    progress: Progress,
    document: "Document",
) -> Result:
    from reservecli import dispatcher
    from reservecli.api import sources

    return dispatcher.predict(sources.spec(document, values, **chosen), replace(request, progress=progress))
