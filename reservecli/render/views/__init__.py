"""How each kind of record reads. The view of `results/KIND.py` is `views/KIND.py`."""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any, Protocol, cast

from reservecli.render.table import Block, Cell
from reservecli.results.base import Record

Row = Mapping[str, Cell]


class View(Protocol):
    def blocks(self, record: Any) -> Iterable[Block]:
        """For the terminal."""

    def rows(self, record: Any) -> Iterable[Row]:
        """For CSV. The keys are the header."""

    def summary(self, record: Any) -> Row:
        """The terminal's one row for a point of a sweep, by heading. Only a model's result has it."""

    def total(self, record: Any) -> Row:
        """The CSV's one row for a point of a sweep. Only a model's result has it."""


def kind(record: Record) -> str:
    return type(record).__module__.rpartition(".")[2]


def view_of(record: Record) -> View:
    return _view(kind(record))


@cache
def _view(name: str) -> View:
    return cast(View, import_module(f"{__name__}.{name}"))
