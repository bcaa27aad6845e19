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
_Correlation = Annotated[
    str | None,
    Option(
        metavar="R|MATRIX.csv",
        help="The segments' rank correlation, or a matrix labelled with their names. Otherwise it is 1.",
    ),
]
CostOfCapital = Annotated[
    str | None, Option(metavar="RATE", help="Add a risk margin at this yearly cost, such as 0.06.")
]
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
    correlation: _Correlation = None,
    cost_of_capital: CostOfCapital = None,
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
    from reservecli.closing.folder import PRIOR
    from reservecli.closing.inputs import Asked
    from reservecli.render.pack.wording import verdict

    asked = Asked(out, discount, confidence, prior, step, fail_outside, force, correlation, cost_of_capital)
    with output.progress("Closing") as progress:
        result = closed(specs, asked, progress)
    kept = f" {PRIOR} there is a copy of the prior." if prior is not None else ""
    output.say(f"Wrote close.json, close.xlsx and report.html in {out}.{kept}")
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
