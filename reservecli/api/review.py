import hashlib
import math
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Unpack, cast

from reservecli import files, parallel
from reservecli.api import sources
from reservecli.api.sources import SpecSource
from reservecli.closing import folder
from reservecli.data.listing import Listing
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.origins import periods_begun
from reservecli.data.reader import MOST_BYTES, read
from reservecli.data.reading import Reading
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, ReserveError, quoted, unless_failed
from reservecli.frozen import frozen
from reservecli.progress import Progress, silent
from reservecli.results.review import Review, SegmentDependence
from reservecli.reviewing import book
from reservecli.reviewing.dependence import dependence
from reservecli.reviewing.worked import WorkedReview
from reservecli.spec import loading
from reservecli.spec.document import Document
from reservecli.spec.keys import spelling

Reviewed = Review | SegmentDependence | ReserveError

PAGE, WORKBOOK = NAMES = ("review.html", "review.xlsx")

_MODELS = ("cluster", "triangle")
_SEAL = "<!-- As written by reserve review: {} -->\n"


@frozen
class ReviewInput:
    """A file of data, or specs. `source` names it, with its hash."""

    content: Reading | Sequence[Document]
    source: str


def review(
    source: SpecSource | Sequence[SpecSource],
    *,
    out: files.Source | None = None,
    model: str | None = None,
    force: bool = False,
    **options: Unpack[DataKeywords],
) -> Review | list[Reviewed]:
    """The standard methods side by side, with their diagnostics, for a file of data or for a spec.

    The reader's options are spelt as for `triangle`. With `by`, or several specs, the answer is a list, in
    which a segment that fails stands as its error, and the correlations of the others come last.
    With `out`, review.html and review.xlsx are written to that folder.
    """
    if out is not None:
        check_folder(out, force)
    given = opened(source, model, options)
    if out is not None:
        check_workbook(given)
    found = outcomes(given, model, cores=1)
    is_one = len(found) == 1 and not options.get("by")
    if is_one:
        unless_failed(found[0])
    if out is not None:
        write(out, [unless_failed(each) for each in found], force)
    return cast(Review, found[0]) if is_one else found


def opened(
    source: SpecSource | Sequence[SpecSource], model: str | None, options: DataKeywords
) -> ReviewInput:
    if model is not None and spelling(model) not in _MODELS:
        raise InputError(f"must be {' or '.join(_MODELS)}, not {quoted(model)}.", source="--model")
    asked = read_options(**options)
    listed = sources.listed(source)
    if len(listed) != 1 or not sources.is_file(source := listed[0]):
        return _specs([each for given in listed for each in sources.documents(given)], "", model, options)
    name, content = files.source_name(source), files.read_bytes(source, MOST_BYTES)
    if loading.is_spec(name, content):
        documents = [unless_failed(each) for each in loading.read_content(content, name)]
        return _specs(documents, _signed(name, hashlib.sha256(content).hexdigest()), model, options)
    reading = read(source, asked, content)
    return ReviewInput(reading, _signed(name, reading.sha256))


def _signed(name: str, digest: str) -> str:
    return f"{os.path.basename(name)}, SHA-256 {digest}"


def _specs(
    documents: Sequence[Document], source: str, model: str | None, options: DataKeywords
) -> ReviewInput:
    sources.refuse_data_options({"model": model, **options})
    return ReviewInput(documents, source)


def outcomes(
    given: ReviewInput, model: str | None, progress: Progress = silent, cores: int | None = None
) -> list[Reviewed]:
    found: list[WorkedReview | ReserveError]
    if isinstance(reading := given.content, Reading):
        work = partial(book.of_data, model=model and spelling(model), source=given.source)
        found = [
            reading.placed(each, segment.name)
            if isinstance(each, ReserveError)
            else each.but(warnings=(*reading.warnings_on(segment), *each.warnings))
            for segment, each in zip(
                reading.segments, parallel.each(work, reading.segments, progress, cores), strict=True
            )
        ]
    else:
        found = list(parallel.each(partial(book.of_spec, source=given.source), reading, progress, cores))
    reviews = [each for each in found if isinstance(each, WorkedReview)]
    return [*found, dependence(reviews)] if reviews[1:] else [*found]


def check_folder(out: files.Source, force: bool) -> None:
    """A review that nobody has changed is replaced without `force`, since it is run again after each edit."""
    folder.check(out, True, NAMES)
    there = [name for name in NAMES if Path(out, name).exists()]
    if there and not force and not _is_as_written(Path(out)):
        raise InputError(
            f"holds a {there[-1]} that was edited, or is not of our writing. Add --force to replace it, or "
            f"give another --out.",
            source=os.fspath(out),
        )


def check_workbook(given: ReviewInput) -> None:
    """Refuses one that would be too large, before the time is spent on fitting it."""
    from reservecli.render.review.workbook import check_size

    content = given.content
    if isinstance(content, Reading):
        check_size(sum(_cells_of_data(segment.data) for segment in content.segments))
    else:
        check_size(sum(map(_cells_of_spec, content)))


def _cells_of_data(data: object) -> int:
    if not isinstance(data, Listing | Triangle):
        return 0
    ages = data.ages.size if isinstance(data, Triangle) else periods_begun(data.origins.elapsed, data.step)
    return data.origins.count * ages


def _cells_of_spec(document: Document) -> int:
    block = "triangle" if document.get("triangle") else "fitted.triangle"
    sides = [document.get(f"{block}.{key}") for key in ("origins", "ages")]
    return math.prod(len(side) if isinstance(side, list) else 0 for side in sides)


def write(out: files.Source, records: Sequence[Review | SegmentDependence], force: bool) -> None:
    from reservecli.render.review.report import report
    from reservecli.render.review.workbook import workbook

    page, sheets = report(records).encode(), workbook(records)
    check_folder(out, force)
    folder.write(out, {PAGE: page + _seal(page, sheets), WORKBOOK: sheets}, True)


def _seal(page: bytes, sheets: bytes) -> bytes:
    return _SEAL.format(hashlib.sha256(page + sheets).hexdigest()).encode()


def _is_as_written(out: Path) -> bool:
    with suppress(OSError):
        sealed, length = (out / PAGE).read_bytes(), len(_seal(b"", b""))
        return sealed[-length:] == _seal(sealed[:-length], (out / WORKBOOK).read_bytes())
    return False
