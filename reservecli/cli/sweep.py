from typing import Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.options import Format


def sweep(
    spec: options.SpecFile,
    m: Annotated[str | None, Option("--m", metavar="RANGE", help="Values of M(t), such as 10:170:5.")] = None,
    reported: Annotated[str | None, Option(metavar="RANGE", help="Numbers of reported claims.")] = None,
    over: Annotated[str | None, Option(metavar="KEY=RANGE", help="Values of any number in the spec.")] = None,
    horizon: options.Horizon = None,
    step: options.Step = None,
    quantiles: options.Quantiles = None,
    method: options.MethodOption = None,
    seed: options.Seed = None,
    mse: options.Mse = False,
    settings: options.Set = None,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
    plot: options.Plot = None,
) -> None:
    """Predict over a range of one number.

    A range is FROM:TO[:STEP], with both ends included, or a comma list. A file of several specs gives
    a sweep of each, and a panel of each in --plot.

    \b
    Example:
      reserve example figure1 | reserve sweep - --m 10:170:20
    """
    from reservecli import dispatcher
    from reservecli.api import sources
    from reservecli.api.sweep import axis
    from reservecli.cli.streams import each_document
    from reservecli.predictors.contract import Request

    key, points = axis(m, reported, over)
    values = options.settings(settings)
    chosen = options.overrides(horizon=horizon, step=step, quantiles=quantiles, method=method, seed=seed)
    with output.progress("Sweeping") as progress:
        request = Request(mse=mse, progress=progress)
        results = each_document(
            [spec],
            lambda each: dispatcher.sweep(sources.with_options(each, values, **chosen), key, points, request),
        )
        output.emit(results, form, destination, plot)
