import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from reservecli import files, parallel
from reservecli.api import sources
from reservecli.api.sources import SpecSource
from reservecli.closing import folder, inputs, stored
from reservecli.closing.pack import assemble
from reservecli.closing.valuation import as_written
from reservecli.errors import InputError, unless_failed
from reservecli.progress import Progress, silent
from reservecli.render.formats import json_text
from reservecli.results.close import Close, Input
from reservecli.spec import loading, reading
from reservecli.spec.document import Document

# From so many segments on, it pays to write the pack's files in separate processes.
_MANY_SEGMENTS = {"fork": 5, "spawn": 200}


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
    correlation: float | files.Source | None = None,
    cost_of_capital: float | str | None = None,
) -> Close:
    """The month-end close, as a record with the fields of close.json. With `out`, the pack is written there.

    `fail_outside` sets the range of actual against expected, and `actual_vs_expected.outside` is the verdict.
    `correlation` is the segments' rank correlation, or the file of a labelled matrix. `cost_of_capital` is
    the rate of the risk margin.
    """
    asked = inputs.Asked(
        out, discount, confidence, prior, step, fail_outside, force, correlation, cost_of_capital
    )
    return closed(specs, asked, cores=1)


def closed(
    specs: SpecSource | Sequence[SpecSource],
    asked: inputs.Asked,
    progress: Progress = silent,
    cores: int | None = None,
) -> Close:
    if asked.out is not None:
        folder.check(asked.out, asked.force)
    listed = sources.listed(specs)
    if [*listed, asked.discount, asked.correlation, asked.prior].count(files.STANDARD_INPUT) > 1:
        raise InputError("standard input can be read only once. Give - for one of the files at most.")
    given = inputs.read(list(map(_read, listed)), asked)
    result = assemble(given, progress, cores)
    if asked.fail_outside is not None and result.actual_vs_expected is None:
        raise InputError(
            "has nothing to compare: no origin has `observed.paid` in both closes. Check --prior and the "
            "segments' names.",
            source="--fail-outside",
        )
    result = replace(result, checksum=stored.checksum(json_text(result)))
    if asked.out is not None:
        kept = {} if given.prior_content is None else {folder.PRIOR: given.prior_content}
        folder.write(asked.out, _pack(result, cores) | kept, asked.force)
    return result


def _read(source: SpecSource) -> tuple[Input, list[Document]]:
    """A file is read once, so that its hash is that of the bytes that were used, even from a pipe."""
    if not sources.is_file(source):
        found = sources.documents(source)
        content = json.dumps([as_written(each.tree) for each in found]).encode()
        return inputs.hashed("spec", None, content), found
    name, content = files.source_name(source), files.read_bytes(source, reading.MAX_BYTES)
    found = [unless_failed(each) for each in loading.read_content(content, name)]
    return inputs.hashed("spec", name, content), found


def _pack(result: Close, cores: int | None) -> dict[str, bytes]:
    is_large = len(result.segments) >= _MANY_SEGMENTS[parallel.START_METHOD]
    # The slowest first.
    names = folder.WORKBOOK, folder.REPORT, folder.JSON
    contents = parallel.each(partial(_content, result), names, cores=cores if is_large else 1)
    found = dict(zip(names, map(unless_failed, contents), strict=True))
    return {name: found[name] for name in folder.NAMES}


def _content(result: Close, name: str) -> bytes:
    if name == folder.WORKBOOK:
        from reservecli.render.pack.workbook import workbook

        return workbook(result)
    if name == folder.REPORT:
        from reservecli.render.pack.report import report

        return report(result).encode()
    return (json_text(result, indent=1) + "\n").encode()
