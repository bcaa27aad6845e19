from typing import Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.options import Format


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
    from reservecli import dispatcher
    from reservecli.api import sources
    from reservecli.cli.streams import each_document
    from reservecli.predictors.contract import Request

    values = options.settings(settings)
    chosen = options.overrides(horizon=horizon, step=step, quantiles=quantiles, method=method, seed=seed)
    with output.progress("Predicting") as progress:
        request = Request(mse=mse, one_year=one_year, pictured=plot is not None, progress=progress)
        results = each_document(
            specs, lambda each: [dispatcher.predict(sources.spec(each, values, **chosen), request)]
        )
        output.emit(results, form, destination, plot)
