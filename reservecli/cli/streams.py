"""Many specs in one stream, where a bad one hides no other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from reservecli.cli.output import say
from reservecli.errors import ReserveError, as_failure
from reservecli.spec import loading
from reservecli.spec.document import Document

Outcome = TypeVar("Outcome")


def each_document(
    sources: Sequence[str], work: Callable[[Document], Iterable[Outcome]]
) -> Iterator[Outcome | ReserveError]:
    for source in sources:
        for document in loading.read(source):
            if isinstance(document, ReserveError):
                yield document
                continue
            if document.note:
                say(f"warning: {document.source} {document.note}")
            try:
                yield from work(document)
            except Exception as error:
                yield document.locate(as_failure(error))
