"""YAML or JSON text to plain trees whose scalars are all text, with the line of every entry."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 32
# Aliases may repeat this many values in all. Nested ones multiply, and a few lines could ask for billions.
MAX_REPEATED = 200_000
# A long text counts as a value for each so many characters.
_VALUE_LENGTH = 100

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(["", "~", "null", "Null", "NULL"])
_MARKER = re.compile(r"^(?=---(?:\s|$))|^\.\.\.[ \t]*(?:#.*)?$", re.MULTILINE)
# JSON objects follow one another without a marker, a line each or as `jq` prints them.
_NEXT_OBJECT = re.compile(r"(?<=[^,:\[ ]\n)(?=\{)|(?<=\} \n)(?=\{)")
_CONTENT = re.compile(r"^(?!%)(?:---)?[ \t]*(?!---)[^\s#]", re.MULTILINE)
# What word processors and web pages put in place of plain spaces, quotes and line ends.
_PASTED = str.maketrans(
    dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a")
    | dict.fromkeys("\r\x85\u2028\u2029", "\n")
)
_CURLY = re.compile(r"[“„‘](.*)[”“’]")
# JSON escapes a rare character as two halves, which YAML does not accept.
_HALVES = re.compile(r"\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)
_LEADING_DIGITS = re.compile(r"-?[1-9][0-9]{0,2}")
_THOUSANDS = re.compile(r"[0-9]{3}(?:\.[0-9]+)?")


class Entries(dict[str, Any]):
    """A mapping, and the line of each key."""

    __slots__ = ("lines",)
    lines: dict[str, int]


class Items(list[Any]):
    """A list, and the line of each item."""

    __slots__ = ("lines",)
    lines: list[int]


def documents(text: str) -> Iterator[tuple[str, int]]:
    """Each document's text and first line. They are parsed apart, so that a broken one hides no other."""
    line = 1
    for part in _MARKER.split(text.replace("\r\n", "\n").translate(_PASTED)):
        is_json = part.startswith("{")
        for piece in _NEXT_OBJECT.split(part) if is_json else [part]:
            if _CONTENT.search(piece):
                yield piece, line
            line += piece.count("\n")


def parse(text: str, first_line: int = 1) -> Any:
    """One document, as `Entries`, `Items`, text and None."""
    if text.lstrip().startswith(("{", "[")):
        text = _HALVES.sub(lambda match: bytes.fromhex(match[1] + match[2]).decode("utf-16-be"), text)
    try:
        return _Builder(text, first_line).document()
    except UnicodeError:
        raise InputError("is not text in a known encoding. Write it in UTF-8.", line=first_line) from None
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark if "simple key" in str(error.context) else error.problem_mark
        rows = text.split("\n")
        row = min(mark.line if mark else 0, len(text.rstrip().split("\n")) - 1)
        advice = "Check the indentation, brackets and quotes, and put a space after each colon."
        if rows[row].lstrip(" ").startswith("\t"):
            advice = "Indent with spaces, not tabs."
        raise InputError(
            f"{quoted(rows[row].strip())} is not valid YAML here ({error.problem}). {advice}",
            line=first_line + row,
        ) from None
    except yaml.YAMLError as error:
        position = getattr(error, "position", 0)
        line = first_line + text.encode()[:position].count(b"\n")
        raise InputError("there is a control character in the text. Remove it.", line=line) from None


@frozen
class _Anchor:
    value: Any
    size: int
    height: int


class _Builder:
    """Builds from the parser's events, since PyYAML's own composer has no limits."""

    def __init__(self, text: str, first_line: int) -> None:
        self.next = _LOADER(text).get_event
        self.first_line = first_line
        self.anchors: dict[str, _Anchor] = {}
        self.size = self.repeated = self.deepest = 0

    def document(self) -> Any:
        self.next()
        if isinstance(self.next(), yaml.StreamEndEvent):
            return None
        value = self.value(self.next(), 0)
        self.next()
        self.next()  # Raises if anything follows the document.
        return value

    def line(self, event: Any) -> int:
        return int(self.first_line + event.start_mark.line)

    def value(self, event: Any, depth: int) -> Any:
        if type(event) is yaml.AliasEvent:
            return self.alias(event, depth)
        if event.tag and event.tag.rpartition(":")[2] not in ("str", "int", "float", "map", "seq"):
            raise InputError(
                f"the YAML tag {quoted(event.tag)} has no meaning here. Remove it.", line=self.line(event)
            )
        size, outer = self.size, self.deepest
        self.size, self.deepest = size + 1, depth
        if type(event) is yaml.ScalarEvent:
            value: Any = event.value if event.style else _plain(event.value)
            self.size += len(event.value) // _VALUE_LENGTH
        else:
            self.descend(event, depth + 1)
            value = (self.entries if type(event) is yaml.MappingStartEvent else self.items)(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = _Anchor(value, self.size - size, self.deepest - depth)
        self.deepest = max(outer, self.deepest)
        return value

    def descend(self, event: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(
                f"the nesting is deeper than the limit of {MAX_DEPTH} levels.", line=self.line(event)
            )
        self.deepest = max(self.deepest, depth)

    def alias(self, event: Any, depth: int) -> Any:
        anchor = self.anchors.get(event.anchor)
        if anchor is None:
            raise InputError(
                f"the alias {quoted(event.anchor)} names nothing above it.", line=self.line(event)
            )
        self.size += anchor.size
        self.repeated += anchor.size
        if self.repeated > MAX_REPEATED:
            raise InputError(
                f"aliases repeat more than the limit of {MAX_REPEATED:,} values.", line=self.line(event)
            )
        self.descend(event, depth + anchor.height)
        return anchor.value

    def items(self, depth: int) -> Items:
        items = Items()
        items.lines = []
        # The places of the items that follow their comma directly, and whether any follows a space.
        tight, is_spaced, end = [], False, None
        while type(event := self.next()) is not yaml.SequenceEndEvent:
            if end and event.start_mark.index == end.index + 1:
                tight.append(len(items))
            elif end and event.start_mark.line == end.line:
                is_spaced = True
            items.append(self.value(event, depth))
            items.lines.append(self.line(event))
            end = event.end_mark if type(event) is yaml.ScalarEvent and not event.style else None
        _refuse_thousands(items, tight, is_spaced)
        return items

    def entries(self, depth: int) -> Entries:
        entries = Entries()
        entries.lines = {}
        while type(event := self.next()) is not yaml.MappingEndEvent:
            line = self.line(event)
            if type(event) is not yaml.ScalarEvent:
                raise InputError("a key must be a word.", line=line)
            key = _plain(event.value) or event.value
            if key in entries:
                raise InputError(
                    f"{quoted(key)} is given twice, first on line {entries.lines[key]}. Keep one.", line=line
                )
            entries[key], entries.lines[key] = self.value(self.next(), depth), line
        if "<<" in entries:
            _merge(entries)
        return entries


def _plain(text: str) -> str | None:
    if text in _NULLS:
        return None
    return curly[1] if not text.isascii() and (curly := _CURLY.fullmatch(text)) else text


def _refuse_thousands(items: Items, tight: list[int], is_spaced: bool) -> None:
    """YAML reads [1,200, 1,350] as four numbers."""
    for place in tight:
        before, after = str(items[place - 1]), str(items[place])
        if (
            (is_spaced or after[:1] == "0")
            and _THOUSANDS.fullmatch(after)
            and _LEADING_DIGITS.fullmatch(before)
        ):
            raise InputError(
                f"{before},{after} could be one number or two. Write {before}{after}, or put a space after "
                f"the comma.",
                line=items.lines[place],
            )


def _merge(entries: Entries) -> None:
    """YAML's `<<: *other` supplies the keys that are not given."""
    merged, line = entries.pop("<<"), entries.lines.pop("<<")
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, Entries):
            raise InputError("`<<` must name a mapping.", line=line)
        for key in [key for key in other if key not in entries]:
            entries[key], entries.lines[key] = other[key], other.lines[key]
