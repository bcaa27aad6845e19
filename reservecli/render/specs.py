"""Fitted specs as YAML documents, as JSON lines or as CSV."""

from collections.abc import Iterable, Sequence

from reservecli.render import formats
from reservecli.results.fit import Fit


def chunks(fits: Sequence[Fit], form: str) -> Iterable[str]:
    """Each document has its own marker if there are several, so that files can be joined."""
    if form == "json":
        return (formats.json_text(fit.tree) + "\n" for fit in fits)
    if form == "csv":
        return formats.csv_lines(fits)
    return (f"---\n{fit.text}" if len(fits) > 1 else fit.text for fit in fits)
