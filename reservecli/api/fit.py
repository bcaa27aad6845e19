from collections.abc import Sequence
from typing import Unpack

from reservecli.api import sources
from reservecli.api.sources import SpecSource
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.reader import read
from reservecli.data.reading import Reading, Segment
from reservecli.errors import ReserveError, unless_failed
from reservecli.files import Source
from reservecli.fitting.plan import fits, plan
from reservecli.frozen import frozen
from reservecli.results.fit import Fit
from reservecli.spec.loading import Spec, validate


@frozen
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
    large: float | str | None = None,
    assumptions: SpecSource | Sequence[SpecSource] | None = None,
    **options: Unpack[DataKeywords],
) -> FittedSpec | list[FittedSpec | ReserveError]:
    """The spec that the data suggests, ready for `predict`.

    The options are those of `reserve fit`, and the reader's are spelt as for `triangle`.
    With `by` the answer is a list, in which a segment that cannot be fitted stands as its error.
    """
    asked = plan(model, process, tail, specs(assumptions), large=large)
    reading = read(data, read_options(**options))
    # A library must not start processes behind its caller's back.
    outcomes = [
        _loaded(outcome, reading, segment) if isinstance(outcome, Fit) else outcome
        for segment, outcome in zip(reading.segments, fits(reading, asked, cores=1), strict=True)
    ]
    return outcomes if reading.options.by else unless_failed(outcomes[0])


def specs(given: SpecSource | Sequence[SpecSource] | None) -> list[Spec]:
    listed = [] if given is None else sources.listed(given)
    return [validate(document) for source in listed for document in sources.documents(source)]


def _loaded(found: Fit, reading: Reading, segment: Segment) -> FittedSpec:
    spec = sources.spec(found.text)
    notes, warnings = (
        (*reading.notes_on(segment), *found.notes),
        (*reading.warnings_on(segment), *found.warnings),
    )
    return FittedSpec(spec.document, spec.body, found.text, notes, warnings)
