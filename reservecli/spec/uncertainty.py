"""What is not known about a cluster spec's parameters, and the spec with an error put right."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from reservecli.errors import InputError, quoted
from reservecli.spec.document import Document
from reservecli.spec.keys import Node, as_list, canonical
from reservecli.spec.scalars import NAME, number, restricted, scalar

# Each costs one more prediction.
MAX_SOURCES = 32
MAX_SHIFT = 3

_FACTORS = ("volume", "severity", "pace")
_PARAMETERS = ("arrivals", "cluster", "delay", "mixing", *_FACTORS, "open_claims", "inflation")
# These move by a difference, and all others by a ratio.
_ADDED = ("meanlog", "future")
_EACH = "*"

_WITHIN = f"from -{MAX_SHIFT} to {MAX_SHIFT} (0.1 is 10%)"
Shift = Annotated[float, scalar(restricted(lambda x: abs(x) <= MAX_SHIFT, _WITHIN))]
Shifts = Annotated[
    tuple[Shift, ...],
    Field(min_length=1),
    BeforeValidator(
        as_list,
        json_schema_input_type=float | str | list[float | str],
    ),
]
SharedError = Mapping[str, tuple[float, ...]]


class UncertaintySpec(Node):
    """Each of `shared` is an independent error, common to all origins.

    It gives the changes in the logarithms of some parameters at one standard deviation.
    `own` is the cv of an error in each origin's sizes that no other origin has. With a `law`, the
    quantiles are those of that law at the mean and the whole variance.
    """

    law: Annotated[Literal["lognormal"], NAME] | None = None
    shared: Annotated[tuple[dict[str, Shifts], ...], Field(max_length=MAX_SOURCES)] = ()
    own: Annotated[float, scalar(restricted(lambda x: 0 <= x <= MAX_SHIFT, f"from 0 to {MAX_SHIFT}"))] = 0.0


def shifted(document: Document, source: SharedError, deviations: float) -> Document:
    """The spec with the parameters moved by so many standard deviations, at the top and in each origin."""
    origins = document.get("origins") or ()
    holders = ["", *(f"origins.{place}." for place in range(len(origins)))]
    for key, shifts in source.items():
        name = canonical(key.partition(".")[0])
        if name not in _PARAMETERS:
            raise InputError(f"is not a parameter. Start with one of: {', '.join(_PARAMETERS)}.", (key,))
        if name in _FACTORS and document.get(name) is None:
            document = document.with_value(name, 1)
        found = [paths for holder in holders if (paths := list(_matches(document, holder + key)))]
        if not found:
            raise InputError("is not in the spec. Correct it here, or remove it.", (key,))
        try:
            for paths in found:
                document = _moved(document, paths, [deviations * shift for shift in shifts])
        except InputError as error:
            raise InputError(error.message, (key,)) from None
    return document


def _matches(document: Document, key: str) -> Iterator[str]:
    """The dotted keys that have a value, where `*` stands for each place in a list."""
    head, star, rest = key.partition(f".{_EACH}")
    node = document.get(head)
    if not star:
        is_end = key.endswith(".total") and document.get(_points_beside(key)) is not None
        yield from [key] if node is not None or is_end else []
    elif isinstance(node, list | tuple):
        for place in range(len(node)):
            yield from _matches(document, f"{head}.{place}{rest}")


def _points_beside(key: str) -> str:
    """A curve through points has a total too: the height of the last."""
    return key.removesuffix("total") + "points"


def _moved(document: Document, paths: list[str], shifts: list[float]) -> Document:
    last = canonical(paths[0].rpartition(".")[2])
    for path, shift in zip(
        paths, _spread(shifts[:1] if last == "points" else shifts, len(paths)), strict=True
    ):
        value = document.get(path)
        if last == "points":
            value = _with_rises(value, shifts)
        elif value is None:
            path = _points_beside(path)
            value = [[x, _number(y) * math.exp(shift)] for x, y in document.get(path)]
        else:
            value = _number(value) + shift if last in _ADDED else _number(value) * math.exp(shift)
        document = document.with_value(path, value)
    return document


def _with_rises(points: Any, shifts: list[float]) -> list[list[float]]:
    """It is the rise to each point that moves, so the curve still never falls. It keeps its total."""
    heights = [0.0, *(_number(y) for _, y in points)]
    pairs = zip(pairwise(heights), _spread(shifts, len(points)), strict=True)
    moved = list(accumulate((high - low) * math.exp(shift) for (low, high), shift in pairs))
    return [[_number(x), y / (moved[-1] or 1) * heights[-1]] for (x, _), y in zip(points, moved, strict=True)]


def _spread(shifts: list[float], count: int) -> list[float]:
    if len(shifts) not in (1, count):
        raise InputError(f"has {len(shifts)} changes for {count} values. Give one for each, or one for all.")
    return shifts * (count // len(shifts))


def _number(value: Any) -> float:
    try:
        return number(value)
    except InputError:
        raise InputError(f"must name a number, but the spec has {quoted(value)} there.") from None
