"""The list of the specs that ship with the package."""

from reservecli.frozen import frozen
from reservecli.results.base import Record


@frozen
class Example:
    name: str
    title: str


@frozen(kw_only=True)
class Examples(Record):
    kind = "example"

    examples: tuple[Example, ...]
