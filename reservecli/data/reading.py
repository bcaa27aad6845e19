"""What came of reading a file."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from reservecli.data.listing import Listing
from reservecli.data.options import ReadOptions
from reservecli.data.panel import Panel
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, ReserveError, quoted
from reservecli.frozen import frozen
from reservecli.phrases import some_of

Data = Listing | Triangle | Panel
Failure = TypeVar("Failure", bound=ReserveError)


class Caution(str):
    """A note that casts doubt on the figures, and so is also among the warnings of a result."""


@frozen
class Segment:
    """One book of a file, or the reason why it cannot be read. Without `--by` it has no name."""

    name: str | None
    data: Data | InputError
    notes: tuple[str, ...] = ()


@frozen
class Reading:
    """A file's segments, with what was inferred and, as the last note, how its rows reconcile."""

    source: str
    sha256: str
    options: ReadOptions
    notes: tuple[str, ...]
    segments: tuple[Segment, ...]

    @property
    def failures(self) -> list[tuple[str | None, InputError]]:
        return [(each.name, each.data) for each in self.segments if isinstance(each.data, InputError)]

    def placed(self, error: Failure, segment: str | None) -> Failure:
        """An error with this file and its segment named in it."""
        error.source = self.source if segment is None else f"{self.source}, segment {quoted(segment)}"
        return error

    def notes_on(self, segment: Segment) -> tuple[str, ...]:
        """The file's notes with those of one segment."""
        return (*self.notes[:-1], *segment.notes, *self.notes[-1:])

    def warnings_on(self, segment: Segment) -> tuple[str, ...]:
        return tuple(str(note) for note in self.notes_on(segment) if isinstance(note, Caution))

    @property
    def warnings(self) -> frozenset[str]:
        """Those among the `messages`, as the results hold them."""
        return frozenset(warning for each in self.segments for warning in self.warnings_on(each))

    @property
    def messages(self) -> tuple[str, ...]:
        """All the notes, for standard error. One that several segments share is said once."""
        general = [(None, note) for note in self.notes]
        named = [(each.name, note) for each in self.segments for note in each.notes]
        return tuple(by_segment([*general[:-1], *named, *general[-1:]]))


def by_segment(notes: Iterable[tuple[str | None, str]]) -> list[str]:
    """Each distinct note, after the names of the segments that it is about."""
    names: dict[str, list[str]] = defaultdict(list)
    for name, note in notes:
        names[note] += [] if name is None else [name]
    return [
        "warning: " * isinstance(note, Caution) + (f"{some_of(group)}: {note}" if group else note)
        for note, group in names.items()
    ]
