"""A fitted spec as its YAML, or as a CSV row for each value."""

from collections.abc import Iterable, Iterator
from typing import Any

from reservecli.render.table import Block
from reservecli.render.views import Row
from reservecli.results.fit import Fit


def blocks(fit: Fit) -> Iterable[Block]:
    return [fit.text]


def rows(fit: Fit) -> Iterable[Row]:
    return ({"name": fit.name, "key": key, "value": value} for key, value in _leaves(fit.tree, ()))


def _leaves(node: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(value, (*path, str(key)))
    else:
        yield ".".join(path), node
