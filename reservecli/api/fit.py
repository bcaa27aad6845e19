from dataclasses import dataclass
from typing import Unpack

from reservecli.api import sources
from reservecli.api.sources import SpecSource
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.reader import read
from reservecli.errors import ReserveError
from reservecli.files import Source
from reservecli.fitting.plan import fits, plan
from reservecli.results.fit import Fit
from reservecli.spec.loading import Spec, validate


@dataclass(frozen=True)
class FittedSpec(Spec):
    """A loaded spec. `text`, which is also its `str`, is what `reserve fit` prints."""

    text: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        return self.text


def fit(
    data: Source,
    *,
    model: str | None = None,
    process: str | None = None,
    tail: float | str | None = None,
    assumptions: SpecSource | list[SpecSource] | None = None,
    **options: Unpack[DataKeywords],
) -> FittedSpec | list[FittedSpec | ReserveError]:
    """The spec that the data suggests, ready for `predict`.

    The options are those of `reserve fit`, and the reader's are spelt as for `triangle`.
    With `by` the answer is a list, in which a segment that cannot be fitted stands as its error.
    """
    asked = plan(model, process, tail, specs(assumptions))
    reading = read(data, read_options(**options))
    # A library must not start processes behind its caller's back.
    outcomes = [
        _loaded(outcome, (*reading.notes, *segment.notes)) if isinstance(outcome, Fit) else outcome
        for segment, outcome in zip(reading.segments, fits(reading, asked, cores=1), strict=True)
    ]
    if reading.options.by:
        return outcomes
    if isinstance(outcomes[0], ReserveError):
        raise outcomes[0]
    return outcomes[0]


def specs(given: SpecSource | list[SpecSource] | None) -> list[Spec]:
    listed = given if isinstance(given, list) else [] if given is None else [given]
    return [validate(document) for source in listed for document in sources.documents(source)]


def _loaded(found: Fit, notes: tuple[str, ...]) -> FittedSpec:
    spec = sources.spec(found.text)
    return FittedSpec(spec.document, spec.body, found.text, (*notes, *found.notes), found.warnings)
