from typing import Annotated

from typer import Argument, Option

import reservecli
from reservecli.cli import options, output
from reservecli.cli.options import Format
from reservecli.errors import InputError
from reservecli.render.formats import json_text


def check(
    specs: Annotated[
        list[str] | None, Argument(metavar="SPEC", help="One or more specs, or - for standard input.")
    ] = None,
    schema: Annotated[bool, Option("--schema", help="Print the JSON Schema of a spec instead.")] = False,
    settings: options.Set = None,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
) -> None:
    """Validate specs, and say in words what model was understood.

    \b
    Example:
      reserve example motor | reserve check -
    """
    from reservecli.cli.streams import each_document

    if schema == bool(specs):
        raise InputError("`reserve check` needs either specs or --schema.")
    if schema:
        from reservecli.spec.schema import json_schema

        output.write([json_text(json_schema(), indent=2), "\n"], destination)
    else:
        values = options.settings(settings)
        output.emit(
            each_document(specs or (), lambda each: [reservecli.check(each, set=values)]), form, destination
        )
