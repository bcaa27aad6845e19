"""Many specs in one stream, where a bad one hides no other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from reservecli import parallel
from reservecli.cli.output import say
from reservecli.errors import ReserveError, as_failure
from reservecli.progress import Progress, silent
from reservecli.spec import loading
from reservecli.spec.document import Document

Outcome = TypeVar("Outcome")


def each_document(
    sources: Sequence[str], work: Callable[[Document], Iterable[Outcome]]
) -> Iterator[Outcome | ReserveError]:
    """The outcomes of each spec, as they come."""
    for document in _documents(sources):
        yield from _outcomes(work, document)


def all_documents(
    sources: Sequence[str], work: Callable[[Progress, Document], Outcome], progress: Progress
) -> Iterator[Outcome | ReserveError]:
    """One outcome for each spec, on all cores where that pays. A lone spec tells its own progress."""
    documents = list(_documents(sources))
    if len(documents) == 1:
        return iter([_outcome(partial(work, progress), documents[0])])
    return parallel.as_needed(partial(_outcome, partial(work, silent)), documents, progress)


def _documents(sources: Sequence[str]) -> Iterator[Document | ReserveError]:
    for source in sources:
        for document in loading.read(source):
            if isinstance(document, Document) and document.note:
                say(f"warning: {document.source} {document.note}")
            yield document


def _outcome(
    work: Callable[[Document], Outcome], document: Document | ReserveError
) -> Outcome | ReserveError:
    return next(_outcomes(lambda each: [work(each)], document))


def _outcomes(
    work: Callable[[Document], Iterable[Outcome]], document: Document | ReserveError
) -> Iterator[Outcome | ReserveError]:
    if isinstance(document, ReserveError):
        yield document
        return
    try:
        yield from work(document)
    except Exception as error:
        yield document.locate(as_failure(error))
