from typing import Annotated

from typer import Option

from reservecli.cli import options, output
from reservecli.cli.options import Format


def simulate(
    spec: options.SpecFile,
    seed: options.Seed = None,
    future: Annotated[
        bool, Option("--future", help="Also list what is reported and paid later, up to the horizon.")
    ] = False,
    settings: options.Set = None,
    form: options.FormatOption = Format.csv,
    destination: options.Output = None,
) -> None:
    """Draw a dated claim listing from a cluster spec.

    The listing is as it would stand at the valuation. It is a fresh draw: of `observed`, only the time is
    used. A file of several specs gives one listing, with their names in a `segment` column.

    \b
    Example:
      reserve example motor | reserve simulate - --seed 1 -o claims.csv
    """
    from reservecli.api import sources
    from reservecli.api.simulate import listings
    from reservecli.render.listings import csv_chunks

    values = options.settings(settings)
    specs = [sources.spec(each, values, seed=seed) for each in sources.documents(spec)]
    with output.progress("Drawing") as progress:
        drawn = list(listings(specs, future, progress))
    if form is not Format.csv:
        output.emit(drawn, form, destination)
        return
    list(output.passing(drawn, []))  # Prints the warnings.
    with output.progress("Writing") as progress:
        output.write(csv_chunks(drawn, progress), destination, drawn)
