from typing import Annotated

from typer import Argument

from reservecli.api import example as shipped
from reservecli.cli import options, output
from reservecli.cli.options import Format
from reservecli.results.example import Example, Examples


def example(
    name: Annotated[
        str | None,
        Argument(
            metavar="NAME", autocompletion=lambda: list(shipped.examples()), help="The example to print."
        ),
    ] = None,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
) -> None:
    """List the commented example specs, or print one.

    \b
    Example:
      reserve example motor -o motor.yaml
    """
    if name is not None:
        output.write([shipped.example(name)], destination)
        return
    # The first line of each is a comment that says what it shows.
    listed = (
        Example(each, shipped.example(each).partition("\n")[0].lstrip("# ")) for each in shipped.examples()
    )
    output.emit([Examples(examples=tuple(listed))], form, destination)
