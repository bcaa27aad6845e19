"""A tree of mappings, lists and scalars as short, commented YAML. PyYAML's own writer has no comments."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

# An origin should keep to one line, and a comment should be easy to read in any terminal.
_WIDTH, _COMMENT_WIDTH = 120, 80

# Text that means the same without quotes, inside {...} too.
_PLAIN = re.compile(r"(?:\w|-?[\d.])[\w.+*/^()%= -]*(?<! )")
# Other YAML readers would take these for something else than text.
_RESERVED = frozenset(["null", "true", "false", "yes", "no", "on", "off"])
_WHOLE = 1e15


def plain_tree(node: Any) -> Any:
    """The tree in JSON's types alone."""
    if hasattr(node, "tolist"):
        node = node.tolist()
    if isinstance(node, Mapping):
        return {str(key): plain_tree(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [plain_tree(value) for value in node]
    if isinstance(node, float) and node.is_integer() and abs(node) < _WHOLE:
        return int(node)
    return node.isoformat() if isinstance(node, date) else node


def written(tree: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """A plain tree's text. A comment stands above its dotted key, and that of "" at the head."""
    lines = [*_comment(comments.get("", ""), ""), *_entries(tree, "", "", comments)]
    return "\n".join(lines) + "\n"


def _entries(node: Mapping[str, Any], path: str, indent: str, comments: Mapping[str, str]) -> Iterator[str]:
    for key, value in node.items():
        here, head = f"{path}{key}", f"{indent}{_scalar(key)}:"
        if comment := comments.get(here):
            yield from [] if path else [""]
            yield from _comment(comment, indent)
        yield from _value(head, value, f"{here}.", f"{indent}  ", comments)


def _value(head: str, node: Any, path: str, indent: str, comments: Mapping[str, str]) -> Iterator[str]:
    """A value after `head`, which is its key or its dash: on that line if it fits, or else below."""
    commented = any(key.startswith(path) for key in comments)
    members = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    listed = isinstance(node, list) and any(isinstance(member, dict) for member in members)
    if not members or not (commented or listed):
        line = f"{head} {_flow(node)}"
        if not members or len(line) <= _WIDTH:
            yield line
            return
    if isinstance(node, dict):
        yield from _below(head, list(_entries(node, path, indent, comments)))
    elif listed or commented or any(len(indent + _flow(member)) >= _WIDTH for member in node):
        yield head
        for place, member in enumerate(node):
            yield from _comment(comments.get(f"{path}{place}", ""), indent)
            yield from _value(f"{indent}-", member, f"{path}{place}.", f"{indent}  ", comments)
    else:
        yield from _filled(f"{head} [", [_flow(member) for member in node], indent)


def _below(head: str, lines: list[str]) -> list[str]:
    """A mapping's first key shares the line of a dash."""
    if head.lstrip() == "-" and not lines[0].lstrip().startswith("#"):
        return [head + lines[0][len(head) :], *lines[1:]]
    return [head, *lines]


def _filled(line: str, members: list[str], indent: str) -> Iterator[str]:
    for place, member in enumerate(members):
        if place and len(line) + len(member) >= _WIDTH:
            yield line.rstrip()
            line = indent
        line += f"{member}, "
    yield line.removesuffix(", ") + "]"


def _flow(node: Any) -> str:
    if isinstance(node, dict):
        return "{" + ", ".join(f"{_scalar(key)}: {_flow(value)}" for key, value in node.items()) + "}"
    return "[" + ", ".join(map(_flow, node)) + "]" if isinstance(node, list) else _scalar(node)


def _scalar(value: Any) -> str:
    if not isinstance(value, str):
        return repr(value) if isinstance(value, float) else json.dumps(value)
    if _PLAIN.fullmatch(value) and value.casefold() not in _RESERVED and not value.startswith("..."):
        return value
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(character: str) -> str:
    if not character.isprintable():
        return character.encode("unicode_escape").decode()
    return "\\" + character if character in '"\\' else character


def _comment(text: str, indent: str) -> Iterator[str]:
    for paragraph in text.splitlines():
        shown = "".join(each if each.isprintable() else " " for each in paragraph)
        for line in textwrap.wrap(shown, _COMMENT_WIDTH - len(indent) - 2, break_on_hyphens=False) or [""]:
            yield f"{indent}# {line}".rstrip()
