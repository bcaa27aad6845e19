"""What `check` understood."""

from dataclasses import dataclass, field

from reservecli.results.base import Record


@dataclass(frozen=True, kw_only=True)
class Description(Record):
    kind = "description"

    model: str
    sentences: tuple[str, ...]
    _source: str | None = field(default=None, compare=False, repr=False)
