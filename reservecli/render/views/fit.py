"""Fitted specs as YAML documents, as JSON lines, or as a CSV row for each value."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from reservecli.render import formats
from reservecli.render.views import Row
from reservecli.results.fit import Fit


def chunks(fits: Sequence[Fit], form: str) -> Iterable[str]:
    """Each document has its own marker if there are several, so that files can be joined."""
    if form == "json":
        return (formats.json_text(fit.tree) + "\n" for fit in fits)
    if form == "csv":
        return formats.csv_lines(fits)
    return (f"---\n{fit.text}" if len(fits) > 1 else fit.text for fit in fits)


def rows(fit: Fit) -> Iterable[Row]:
    return ({"name": fit.name, "key": key, "value": value} for key, value in _leaves(fit.tree, ()))


def _leaves(node: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(value, (*path, str(key)))
    else:
        yield ".".join(path), node
