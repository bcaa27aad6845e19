"""The points of several specs' sweeps, which come as one stream."""

from collections.abc import Iterable

from reservecli.results.base import Record, Result, SweepPoint


def point_of(record: Record) -> SweepPoint | None:
    return record.sweep if isinstance(record, Result) else None


def by_spec(records: Iterable[Record]) -> list[list[Result]]:
    sweeps: list[list[Result]] = []
    for record in records:
        assert isinstance(record, Result) and record.sweep
        if not sweeps or record.sweep.is_first:
            sweeps.append([])
        sweeps[-1].append(record)
    return sweeps
