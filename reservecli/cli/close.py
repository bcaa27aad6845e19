import sys
from typing import Annotated

from typer import Exit, Option

from reservecli.cli import options, output
from reservecli.cli.options import Format

Out = Annotated[str, Option(metavar="FOLDER", help="Where to write close.json, close.xlsx and report.html.")]
_Discount = Annotated[
    str | None,
    Option(metavar="RATE|CURVE.csv", help="An annual rate such as 0.03, or a file of terms and spot rates."),
]
Confidence = Annotated[str, Option(metavar="LEVEL", help="The confidence level of the risk adjustment.")]
_Prior = Annotated[
    str | None,
    Option(metavar="close.json", help="The last close: adds actual against expected, and the movement."),
]
_Step = Annotated[
    str | None, Option(metavar="LENGTH", help="The cash flows' periods: month, quarter or year.")
]
FailOutside = Annotated[
    str | None,
    Option(
        metavar="LEVEL", help="Exit 3 if the payments since the prior are outside this range, such as 0.99."
    ),
]
Force = Annotated[bool, Option("--force", help="Replace a pack that is already in the folder.")]


def close(
    specs: options.SpecFiles,
    out: Out,
    discount: _Discount = None,
    confidence: Confidence = "0.75",
    prior: _Prior = None,
    step: _Step = None,
    fail_outside: FailOutside = None,
    force: Force = False,
    form: options.FormatOption = Format.table,
) -> None:
    """Write the month-end pack: liability, movement, audit trail.

    \b
    Example:
      reserve close dec.yaml --out dec --discount 0.03 --prior nov/close.json
    """
    from reservecli.api.close import closed
    from reservecli.closing.inputs import Asked
    from reservecli.render.pack.wording import verdict

    with output.progress("Closing") as progress:
        result = closed(specs, Asked(out, discount, confidence, prior, step, fail_outside, force), progress)
    output.say(f"Wrote close.json, close.xlsx and report.html in {out}.")
    compared = result.actual_vs_expected
    failed = compared if fail_outside is not None and compared and compared.outside else None
    # A reader that closes the pipe early must not hide the verdict.
    try:
        output.emit([result], form, None)
        sys.stdout.flush()
    except BrokenPipeError:
        if not failed:
            raise
    if failed:
        output.say(f"check failed: {verdict(failed)}")
        raise Exit(3)
