"""What `check` understood."""

from dataclasses import dataclass

from reservecli.results.base import Record


@dataclass(frozen=True, kw_only=True)
class Description(Record):
    model: str
    sentences: tuple[str, ...]
