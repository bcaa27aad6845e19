"""One segment's way from data to a written spec that records where it came from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reservecli.data.reading import Data
from reservecli.errors import InputError, dotted
from reservecli.fitting import cautions, dispatcher, history, provenance
from reservecli.fitting.contract import FitOptions, Fitted, SpecMapping
from reservecli.frozen import frozen
from reservecli.results.fit import Fit
from reservecli.spec.base import FORMAT_VERSION
from reservecli.spec.document import Document
from reservecli.spec.keys import canonical
from reservecli.spec.loading import validate
from reservecli.spec.writing import plain_tree, written
from reservecli.version import __version__

_HEADING = ("name", "version", "model", "fitted")
_RECORD = "Where this spec came from. Nothing here changes a result."
_DIGEST = "Lets a close tell whether what was fitted has since been edited by hand."


@frozen
class FitJob:
    """`source` holds the data's name and hash, and the options."""

    name: str | None
    data: Data
    model: str
    options: FitOptions
    assumptions: Document | None
    source: Mapping[str, Any]


def run(job: FitJob) -> Fit:
    fitted, record = _refreshed(job, job.assumptions) if job.assumptions else _estimated(job)
    name = job.name or (job.assumptions.get("name") if job.assumptions else None)
    heading = ({"name": name} if name else {}) | {"version": FORMAT_VERSION, "model": job.model}
    body = {key: value for key, value in fitted.tree.items() if canonical(key) not in _HEADING}
    record = {"by": f"reserve {__version__}", **job.source, **record}
    # A selected spec holds its triangle, and the other models have no reserve to review.
    if job.model in ("cluster", "triangle") and (block := history.recorded(job.data)):
        record["triangle"] = block
    tree = plain_tree(heading | body | {"fitted": record})
    tree["fitted"]["digest"] = provenance.digest(Document(tree))
    try:
        validate(Document(tree))
    except InputError as error:
        raise InputError(f"gives no valid {job.model} spec. {dotted(error.field)}: {error.message}") from None
    return Fit(
        name=name,
        tree=tree,
        text=written(tree, {"fitted": _RECORD, "fitted.digest": _DIGEST, **fitted.comments}),
        notes=fitted.notes,
        warnings=fitted.warnings,
        charts=fitted.charts,
    )


def _estimated(job: FitJob) -> tuple[Fitted, SpecMapping]:
    fitted = dispatcher.fit(job.data, job.model, job.options)
    return fitted, fitted.tree.get("fitted", {})


def _refreshed(job: FitJob, assumptions: Document) -> tuple[Fitted, SpecMapping]:
    """The record of the first fit is handed on from month to month, since the parameters are still its."""
    earlier = assumptions.get("fitted.assumptions") or assumptions.get("fitted")
    if isinstance(earlier, Mapping):
        earlier = {key: value for key, value in earlier.items() if key not in ("triangle", "edited")}
    fitted = dispatcher.roll_to_data(spec := validate(assumptions), job.data)
    if (then := history.triangle_in(spec)) and (now := history.triangle_beside(then, job.data)):
        fitted = replace(fitted, warnings=(*fitted.warnings, *cautions.restated(then, now)))
    record: SpecMapping = {"assumptions": earlier or "declared"}
    if edits := provenance.lasting_edits(assumptions, getattr(job.data, "exposure", None) is not None):
        record["edited"] = edits
        warning = f"The assumptions were edited by hand after their fit: {', '.join(edits)}."
        fitted = replace(fitted, warnings=(*fitted.warnings, warning))
    return fitted, record
