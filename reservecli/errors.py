"""The two ways to fail: the input is bad, or the answer is out of numerical reach."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

FieldPath = tuple[str | int, ...]
Outcome = TypeVar("Outcome")

_LONGEST_QUOTE = 60
# As in `exp` for `exponential`.
_SHORTEST_STEM = 3
# Admits two swapped letters in four, but not `observed` for `seed`.
_LIKENESS = 0.7


@dataclass(eq=False)
class ReserveError(Exception):
    """A failure that the user can act on. Whoever knows the file, line or field fills it in.

    `is_set` says that the value at fault came from an option, and is not the one in the file.
    """

    message: str
    field: FieldPath = ()
    source: str | None = None
    line: int | None = None
    is_set: bool = False

    def __post_init__(self) -> None:
        # Pickling rebuilds an exception from its args, and worker processes send errors home.
        self.args = (self.message,)

    def __str__(self) -> str:
        field = dotted(self.field) + (" (as set)" if self.is_set else "")
        place = [self.source, f"line {self.line}" if self.line else None, field]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ReserveError, ValueError):
    """The input is wrong, or could mean two things. The command exits 2."""


class AccuracyError(ReserveError, ArithmeticError):
    """The answer cannot be computed to the stated accuracy. The command exits 1."""


def unless_failed(outcome: Outcome | ReserveError) -> Outcome:
    """Among many outcomes a failure stands in its place. Where the work cannot go on, it is raised."""
    if isinstance(outcome, ReserveError):
        raise outcome
    return outcome


@contextmanager
def within(*field: str | int) -> Iterator[None]:
    """Puts these steps before the field of any bad input that the block finds."""
    try:
        yield
    except InputError as error:
        error.field = (*field, *error.field)
        raise


def as_failure(error: Exception) -> ReserveError:
    """Any exception in a form that can be shown."""
    if isinstance(error, ReserveError):
        return error
    if isinstance(error, OSError):
        failure = ReserveError(f"{error.strerror}.", source=error.filename)
    else:
        failure = ReserveError(f"could not finish ({type(error).__name__}: {error}). --debug shows where.")
    failure.__cause__ = error
    return failure


def dotted(field: FieldPath) -> str:
    """A field as `--set` spells it."""
    return ".".join(map(_shortened, field))


def quoted(value: object) -> str:
    """A user's text, short enough for a message."""
    return repr(_shortened(value))


def _shortened(value: object) -> str:
    text = str(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest choice, or lists them all."""
    from difflib import get_close_matches

    names = {choice.casefold(): choice for choice in choices}
    typed = word[:_LONGEST_QUOTE].casefold()
    begun = [name for name in names if name.startswith(typed) and len(typed) >= _SHORTEST_STEM]
    if near := get_close_matches(typed, names, n=1, cutoff=_LIKENESS) or begun:
        return f"Did you mean {names[near[0]]!r}?"
    return f"Choose from: {', '.join(names.values())}."
