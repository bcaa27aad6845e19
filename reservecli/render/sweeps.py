"""The points of several specs' sweeps, which come as one stream."""

from collections.abc import Iterable

from reservecli.results.base import Record, Result


def by_spec(records: Iterable[Record]) -> list[list[Result]]:
    """A new sweep begins where the name changes, or where the first value comes again."""
    sweeps: list[list[Result]] = []
    for record in records:
        assert isinstance(record, Result)
        if not sweeps or record.name != sweeps[-1][0].name or record.sweep == sweeps[-1][0].sweep:
            sweeps.append([])
        sweeps[-1].append(record)
    return sweeps
