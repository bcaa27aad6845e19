"""What `check` understood."""

from dataclasses import field

from reservecli.frozen import frozen
from reservecli.results.base import Record


@frozen(kw_only=True)
class Description(Record):
    kind = "description"

    model: str
    sentences: tuple[str, ...]
    _source: str | None = field(default=None, compare=False, repr=False)
