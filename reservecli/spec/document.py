"""A spec as it was written: changing a value by its dotted key, and finding the line of a fault."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field, replace
from typing import Any

from reservecli.errors import FieldPath, InputError, ReserveError, quoted
from reservecli.frozen import frozen
from reservecli.spec.keys import canonical
from reservecli.spec.reading import MAX_DEPTH, Entries, Items

# The line of a value that did not come from a file.
_UNWRITTEN = 0
_PLACE = re.compile("[0-9]{1,9}")


@frozen
class Document:
    """`tree` holds mappings, lists and scalars, and is never changed in place.

    `changed` has the paths of the values that are no longer the file's. `note` is what the reader guessed.
    """

    tree: Any
    source: str | None = None
    line: int | None = None
    changed: tuple[FieldPath, ...] = field(default=(), compare=False)
    note: str | None = None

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
            tree, path = _replaced(self.tree, steps, value, key)
        return replace(self, tree=tree, changed=self.changed if value is None else (*self.changed, path))

    @contextmanager
    def located(self) -> Iterator[None]:
        """Adds the file, and the line of the field, to a failure within the block."""
        try:
            yield
        except ReserveError as error:
            self.locate(error)
            raise

    def locate(self, error: ReserveError) -> ReserveError:
        """Steps that the text lacks come from short forms, and are left out unless they end the path."""
        if error.source is not None:
            return error
        node, line = self.tree, self.line
        written: list[str | int] = []
        for place, step in enumerate(error.field, 1):
            if (found := _find(node, step)) is not None:
                if isinstance(node, Entries | Items) and not error.is_set:
                    line = node.lines[found] or line
                written.append(found)
                error.is_set |= tuple(written) in self.changed
                node = node[found]
            elif place == len(error.field) and isinstance(step, str) and isinstance(node, dict):
                written.append(step)
        error.source, error.field, error.line = self.source, tuple(written), error.line or line
        return error


def _find(node: Any, step: str | int) -> Any:
    """The key or index of `node` that a step means, or None. An origin also answers to its label."""
    if isinstance(node, list | tuple):
        if _PLACE.fullmatch(str(step)) and int(step) < len(node):
            return int(step)
        return next((k for k, entry in enumerate(node) if _has_label(entry, str(step))), None)
    if not isinstance(node, dict):
        return None
    if step in node:
        return step
    return next((key for key in node if canonical(str(key)) == canonical(str(step))), None)


def _has_label(entry: Any, label: str) -> bool:
    key = _find(entry, "origin") if isinstance(entry, dict) else None
    return key is not None and str(entry[key]).casefold() == label.casefold()


def _replaced(node: Any, steps: list[str], value: Any, key: str) -> tuple[Any, FieldPath]:
    """A copy of the node with the value in it, and the path to the value as it is written."""
    if not steps:
        return value, ()
    found = _find(node, steps[0])
    copy: Any
    if isinstance(node, list | tuple):
        if found is None:
            raise InputError(
                f"{quoted(key)} has {quoted(steps[0])} where a place in the list belongs, from 0 to "
                f"{len(node) - 1}, or an origin's label."
            )
        copy = Items(node)
        copy.lines = list(getattr(node, "lines", [_UNWRITTEN] * len(node)))
    elif isinstance(node, dict) or node is None:
        copy, found = Entries(node or {}), steps[0] if found is None else found
        copy.lines = {found: _UNWRITTEN} | getattr(node, "lines", dict.fromkeys(copy, _UNWRITTEN))
        copy.setdefault(found, None)
    else:
        raise InputError(
            f"{quoted(key)} looks for {quoted(steps[0])} inside {quoted(node)}, which has no keys."
        )
    copy[found], path = _replaced(copy[found], steps[1:], value, key)
    if len(steps) == 1 and value is None:
        del copy[found], copy.lines[found]
    return copy, (found, *path)
