"""How each kind of record reads. `index.py` finds the view of a record."""

from collections.abc import Iterable, Mapping
from typing import Protocol, TypeVar, runtime_checkable

from reservecli.render.table import Block, Cell
from reservecli.results.base import Record, Result

Row = Mapping[str, Cell]

Shown = TypeVar("Shown", bound=Record, contravariant=True)
Swept = TypeVar("Swept", bound=Result, contravariant=True)


class View(Protocol[Shown]):
    def blocks(self, record: Shown, /) -> Iterable[Block]:
        """For the terminal."""

    def rows(self, record: Shown, /) -> Iterable[Row]:
        """For CSV. The keys are the header."""


@runtime_checkable
class SweepView(Protocol[Swept]):
    """What the view of a model's result offers besides: one row for a point of a sweep."""

    def summary(self, record: Swept, /) -> Row:
        """For the terminal, by heading."""

    def total(self, record: Swept, /) -> Row:
        """For CSV."""
