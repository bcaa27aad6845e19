"""A spec as it was written: changing a value by its dotted key, and finding the line of a fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from reservecli.errors import FieldPath, InputError, ReserveError, quoted
from reservecli.spec.keys import canonical
from reservecli.spec.reading import MAX_DEPTH, Entries, Items


@dataclass(frozen=True)
class Document:
    """`tree` holds mappings, lists and scalars, and is never changed in place."""

    tree: Any
    source: str | None = None
    line: int | None = None

    def get(self, key: str) -> Any:
        """The value at a dotted key as it was written, or None."""
        node = self.tree
        for step in key.split("."):
            if (found := _find(node, step)) is None:
                return None
            node = node[found]
        return node

    def with_value(self, key: str, value: Any) -> "Document":
        """A copy with one value replaced or added, or removed if it is None. Lists count from 0."""
        steps = [step.strip() for step in key.split(".")]
        with self.located():
            if not all(steps) or len(steps) > MAX_DEPTH:
                raise InputError(f"{quoted(key)} is not a key. Write one such as observed.paid.")
            return Document(_replaced(self.tree, steps, value, key), self.source, self.line)

    @contextmanager
    def located(self) -> Iterator[None]:
        """Adds the file, and the line of the field, to a failure within the block."""
        try:
            yield
        except ReserveError as error:
            if error.source is None:
                error.source = self.source
                error.field, line = self._locate(error.field)
                error.line = error.line or line
            raise

    def _locate(self, field: FieldPath) -> tuple[FieldPath, int | None]:
        """Steps that the text lacks come from short forms, and are left out unless they end the path."""
        node, line = self.tree, self.line
        written: list[str | int] = []
        for place, step in enumerate(field, 1):
            if (found := _find(node, step)) is not None:
                if isinstance(node, Entries | Items):
                    line = node.lines[found] or None
                written.append(found)
                node = node[found]
            elif place == len(field) and isinstance(step, str) and isinstance(node, dict):
                written.append(step)
        return tuple(written), line


def _find(node: Any, step: str | int) -> Any:
    """The key or index of `node` that a step of a path means, or None."""
    if isinstance(node, list | tuple):
        return int(step) if str(step).isdecimal() and int(step) < len(node) else None
    if not isinstance(node, dict):
        return None
    if step in node:
        return step
    return next((key for key in node if canonical(str(key)) == canonical(str(step))), None)


def _replaced(node: Any, steps: list[str], value: Any, key: str) -> Any:
    """Line 0 marks a value that is no longer the file's."""
    if not steps:
        return value
    found = _find(node, steps[0])
    copy: Any
    if isinstance(node, list | tuple):
        if found is None:
            raise InputError(
                f"{quoted(key)} needs a place in the list, from 0 to {len(node) - 1}, for {quoted(steps[0])}."
            )
        copy = Items(node)
        copy.lines = list(getattr(node, "lines", [0] * len(node)))
    elif isinstance(node, dict) or node is None:
        copy, found = Entries(node or {}), steps[0] if found is None else found
        copy.lines = {found: 0} | getattr(node, "lines", dict.fromkeys(copy, 0))
        copy.setdefault(found, None)
    else:
        raise InputError(
            f"{quoted(key)} looks for {quoted(steps[0])} inside {quoted(node)}, which has no keys."
        )
    copy[found] = _replaced(copy[found], steps[1:], value, key)
    if len(steps) == 1:
        copy.lines[found] = 0
        if value is None and isinstance(copy, dict):
            del copy[found]
    return copy
