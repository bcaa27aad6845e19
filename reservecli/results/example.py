"""The list of the specs that ship with the package."""

from dataclasses import dataclass

from reservecli.results.base import Record


@dataclass(frozen=True)
class Example:
    name: str
    title: str


@dataclass(frozen=True, kw_only=True)
class Examples(Record):
    kind = "example"

    examples: tuple[Example, ...]
