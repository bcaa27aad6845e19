"""What was asked of `fit`, checked, and turned into a job for each segment."""

import math
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

from reservecli import parallel
from reservecli.data.listing import Listing
from reservecli.data.reading import Data, Reading, Segment
from reservecli.errors import InputError, ReserveError, quoted, suggestion, unless_failed
from reservecli.fitting import dispatcher, job
from reservecli.fitting.contract import FitOptions
from reservecli.frozen import frozen
from reservecli.phrases import some_of
from reservecli.progress import Progress, silent
from reservecli.results.fit import ClaimValues, Fit
from reservecli.spec.document import Document
from reservecli.spec.keys import spelling
from reservecli.spec.loading import MODELS, Spec, validate
from reservecli.spec.scalars import number, positive

# A larger tail factor is most likely a percentage.
MAX_TAIL = 20


@frozen
class Plan:
    """`stated` holds the options that were given, for the spec to record."""

    model: str | None
    options: FitOptions
    assumptions: Sequence[Spec]
    stated: dict[str, Any]


def plan(
    model: str | None,
    process: str | None,
    tail: float | str | None,
    assumptions: Sequence[Spec],
    pictured: bool = False,
    large: float | str | None = None,
) -> Plan:
    model, process = model and spelling(model), process and spelling(process)
    if model is not None and model not in MODELS:
        raise InputError(f"{quoted(model)} is not a model. {suggestion(model, MODELS)}", ("--model",))
    given = {"model": model, "process": process, "tail": tail and str(tail), "large": large and str(large)}
    flags = {"--process": process, "--tail": tail, "--large": large, "--plot": pictured or None}
    for flag, value in flags.items():
        if assumptions and value is not None:
            raise InputError("belongs to a new fit, but --assumptions keeps the old one. Drop one.", (flag,))
    if others := [spec.body.model for spec in assumptions if model not in (None, spec.body.model)]:
        raise InputError(f"is {model}, but --assumptions holds a {others[0]} spec. Drop one.", ("--model",))
    stated = {name: value for name, value in given.items() if value}
    options = FitOptions(_tail(tail), process, pictured, _large(large), compared=True)
    return Plan(model, options, assumptions, stated)


def _tail(given: float | str | None) -> float | None:
    word = "fitted" if given is None else spelling(str(given))
    if word in ("fitted", "none"):
        return None if word == "fitted" else 1.0
    try:
        if 1 <= (factor := number(given)) <= MAX_TAIL:
            return factor
    except InputError:
        pass
    raise InputError(
        f"must be fitted, none or a factor from 1 to {MAX_TAIL}, not {quoted(given)}. For 5% more, write "
        f"1.05.",
        ("--tail",),
    )


def _large(given: float | str | None) -> float | None:
    if given is None or spelling(str(given)) == "none":
        return None if given is None else math.inf
    try:
        return positive(given)
    except InputError:
        raise InputError(
            f"must be an amount above 0, such as 250000, or none, not {quoted(given)}.", ("--large",)
        ) from None


def fits(
    reading: Reading, asked: Plan, progress: Progress = silent, cores: int | None = None
) -> Iterator[Fit | ReserveError]:
    """Each segment's spec, or the reason why it has none."""
    options = reading.options.stated() | asked.stated
    source = {"data": PurePath(reading.source).name, "sha256": reading.sha256, "options": options}
    jobs = [_job(segment, asked, source) for segment in reading.segments]
    for segment, outcome in zip(reading.segments, parallel.each(_run, jobs, progress, cores), strict=True):
        if isinstance(outcome, ReserveError) and outcome.source is None:
            reading.placed(outcome, segment.name)
        yield outcome


def claim_values(reading: Reading, outcomes: Sequence[Fit | ReserveError]) -> Iterator[ClaimValues]:
    """The reserve of each reported claim, in the segments that were fitted."""
    from reservecli.fitting.cluster.claim_values import claim_values as values_of

    for segment, outcome in zip(reading.segments, outcomes, strict=True):
        if isinstance(outcome, Fit):
            if not isinstance(segment.data, Listing) or outcome.tree["model"] != "cluster":
                raise InputError("needs a listing and the cluster model. Leave it out.", ("--claims",))
            yield values_of(validate(Document(outcome.tree)), segment.data)


def _job(segment: Segment, asked: Plan, source: dict[str, Any]) -> job.FitJob | InputError:
    if isinstance(segment.data, InputError):
        return segment.data
    spec = assumptions_for(asked.assumptions, segment.name)
    if isinstance(spec, InputError):
        return spec
    model = spec.body.model if spec else _model(asked, segment.data)
    dispatcher.fitter(model)  # Imported once, before the workers fork.
    return job.FitJob(
        segment.name, segment.data, model, asked.options, spec.document if spec else None, source
    )


def _run(work: job.FitJob | InputError) -> Fit:
    return job.run(unless_failed(work))


def _model(asked: Plan, data: Data) -> str:
    model = asked.model or dispatcher.default_model(data)
    if asked.options.process and model != "credibility":
        raise InputError("belongs to --model credibility, on a panel of counts.", ("--process",))
    if asked.options.tail is not None and model not in ("cluster", "triangle", "selected"):
        raise InputError(f"has no meaning for the {model} model. Leave it out.", ("--tail",))
    if asked.options.large is not None and model != "cluster":
        raise InputError("belongs to the cluster model, on a listing. Leave it out.", ("--large",))
    return model


def assumptions_for(specs: Sequence[Spec], name: str | None) -> Spec | InputError | None:
    """The spec of that name. One without a name serves every segment, and so does any for a whole file."""
    if not specs:
        return None
    if len(specs) == 1 and None in (name, specs[0].body.name):
        return specs[0]
    if name is None:
        return InputError(
            f"holds {len(specs)} specs. Name the segments' column with --by.", ("--assumptions",)
        )
    found = [spec for spec in specs if spec.body.name == name.strip()]
    if len(found) == 1:
        return found[0]
    names = some_of([spec.body.name or "one without a name" for spec in specs])
    problem = (
        "several specs of this name. Keep one." if found else f"no spec of this name, only {names}. Add one."
    )
    return InputError(f"has {problem}", ("--assumptions",))
