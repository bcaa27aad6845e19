"""Counts and lists as a message says them."""

from collections.abc import Sequence
from typing import SupportsInt


def some_of(names: Sequence[object], count: int | None = None, most: int = 5) -> str:
    """The first few of a list, and the number of the rest. `count` is its length, if it is cut short."""
    shown, rest = ", ".join(map(str, names[:most])), (count or len(names)) - most
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def counted(count: SupportsInt, noun: str) -> str:
    """A number with its noun: 1 row, 2,000 rows."""
    return f"1 {noun}" if int(count) == 1 else f"{int(count):,} {noun}s"


def first_sentence(message: str) -> str:
    """A message's fault, without its full stop or the advice that follows."""
    return message.partition(". ")[0].rstrip(".")
