from collections.abc import Sequence
from dataclasses import replace

from reservecli import files
from reservecli.closing import folder, inputs, stored
from reservecli.closing.inputs import SpecSource
from reservecli.closing.pack import assemble
from reservecli.errors import InputError
from reservecli.predictors.contract import Progress, silent
from reservecli.render.formats import json_text
from reservecli.results.close import Close


def close(
    specs: SpecSource | Sequence[SpecSource],
    *,
    out: files.Source | None = None,
    discount: float | files.Source | None = None,
    confidence: float | str = 0.75,
    prior: files.Source | None = None,
    step: str | None = None,
    fail_outside: float | str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Close:
    """The month-end close, as a record with the fields of close.json. With `out`, the pack is written there.

    `fail_outside` sets the range of actual against expected, and `actual_vs_expected.outside` is the verdict.
    """
    if out is not None:
        folder.check(out, force)
    sources = specs if isinstance(specs, Sequence) and not isinstance(specs, str) else [specs]
    given = inputs.read(
        sources, discount=discount, confidence=confidence, prior=prior, step=step, level=fail_outside
    )
    result = assemble(given, progress)
    if fail_outside is not None and result.actual_vs_expected is None:
        raise InputError(
            "has nothing to compare: no origin has `observed.paid` in both closes. Check --prior and the "
            "segments' names.",
            source="--fail-outside",
        )
    result = replace(result, checksum=stored.checksum(json_text(result)))
    if out is not None:
        folder.write(out, _pack(result), force)
    return result


def _pack(result: Close) -> dict[str, bytes]:
    from reservecli.render.pack.report import report
    from reservecli.render.pack.workbook import workbook

    return {
        folder.JSON: (json_text(result, indent=1) + "\n").encode(),
        folder.WORKBOOK: workbook(result),
        folder.REPORT: report(result).encode(),
    }
