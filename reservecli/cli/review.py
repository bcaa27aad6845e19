from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from reservecli import files
from reservecli.cli import options, output
from reservecli.cli.data_options import with_data_options
from reservecli.cli.options import Format
from reservecli.data.options import DataKeywords
from reservecli.errors import InputError, ReserveError

_Source = Annotated[
    str,
    Argument(
        metavar="DATA|SPEC", help="A listing or triangle, a selected or fitted spec, or - for standard input."
    ),
]
_Out = Annotated[str | None, Option(metavar="FOLDER", help="Also write review.html and review.xlsx there.")]
_Model = Annotated[str | None, Option(metavar="NAME", help="cluster or triangle. By default that of `fit`.")]
_Force = Annotated[bool, Option("--force", help="Replace a review in the folder even if it was edited.")]


@with_data_options
def review(
    data: _Source,
    reading: DataKeywords,
    out: _Out = None,
    model: _Model = None,
    force: _Force = False,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
) -> None:
    """Set the standard methods side by side, with diagnostics.

    \b
    Examples:
      reserve review triangles.xlsx --by line --out review
      reserve review selections.yaml --out review
    """
    from reservecli.api.review import NAMES, check_folder, check_workbook, opened, outcomes, write
    from reservecli.data.reading import Reading

    if out is not None:
        check_folder(out, force)
        for name in NAMES:
            for flag, path in ("DATA", data), ("-o", destination):
                if path and files.is_same(path, Path(out, name)):
                    raise InputError(
                        f"{flag} and --out both name {path}, so one would be lost. Give two names."
                    )
    given = opened(data, model, reading)
    found = given.content if isinstance(given.content, Reading) else None
    for message in found.messages if found else ():
        output.say(message)
    if out is not None or output.is_workbook(destination):
        check_workbook(given)
    with output.progress("Reviewing") as progress:
        results = outcomes(given, model, progress)
    records = [each for each in results if not isinstance(each, ReserveError)]
    if out is not None and len(records) == len(results):
        write(out, records, force)
        output.say(f"Wrote {' and '.join(NAMES)} in {out}.")
    elif out is not None:
        output.say(f"error: nothing was written in {out}.")
    output.emit(results, form, destination, said=found.warnings if found else ())
