"""Risks and their claim counts. A book has millions of counts and few distinct ones, each converted once."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, TypeAdapter

from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.spec.keys import Node
from reservecli.spec.scalars import Text, count

MAX_PERIODS = 100_000

# NaN is a period not observed.
History = Sequence[float]


@frozen(eq=False)
class RiskGroup:
    """The risks whose histories are equally long: their places in the spec, and counts[risk, period]."""

    places: Integers
    counts: Reals


def cohorts(histories: Sequence[History]) -> tuple[RiskGroup, ...]:
    """Shortest first."""
    by_length: dict[int, list[int]] = defaultdict(list)
    for place, history in enumerate(histories):
        by_length[len(history)].append(place)
    return tuple(
        RiskGroup(np.array(places), np.array([histories[place] for place in places], dtype=float))
        for _, places in sorted(by_length.items())
    )


class _Reader:
    def __init__(self) -> None:
        self.known: dict[str | None, float] = {None: math.nan}

    def history(self, value: Any) -> History:
        entries = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(entries, list | tuple):
            raise InputError("needs a list, oldest period first, such as [0, 2, null, 1].")
        if len(entries) > MAX_PERIODS:
            raise InputError(f"has more than the limit of {MAX_PERIODS:,} periods. Leave out the oldest.")
        try:
            return tuple(map(self.known.__getitem__, entries))
        except (KeyError, TypeError):
            return tuple(map(self.count, range(len(entries)), entries))

    def count(self, place: int, entry: Any) -> float:
        if entry is None or (isinstance(entry, float) and math.isnan(entry)):
            return math.nan
        if type(entry) is int and entry.bit_length() < 32 and entry >= 0:
            return entry
        try:
            found = count(entry)
        except InputError as error:
            raise InputError(f"{error.message} Write null for a period not observed.", (place,)) from None
        if isinstance(entry, str):
            self.known[entry] = found
        return found


Counts = Annotated[
    History,
    PlainValidator(lambda value: _Reader().history(value), json_schema_input_type=list[int | None]),
]


class RiskSpec(Node):
    risk: Text
    counts: Counts = ()


@frozen(eq=False)
class Risks:
    names: Sequence[str]
    histories: Sequence[History]


@cache
def _by_place() -> TypeAdapter[dict[int, RiskSpec]]:
    """Reads a risk under its place in the list, so that a fault's path holds the place."""
    return TypeAdapter(dict[int, RiskSpec])


def _risk(place: int, entry: Any, reader: _Reader) -> tuple[str, History]:
    """`RiskSpec` reads every spelling and words every fault. The usual spelling goes round it, for speed."""
    if isinstance(entry, dict) and len(entry) == 2 and isinstance(entry.get("risk"), str | int):
        with suppress(KeyError, InputError):
            return str(entry["risk"]).strip(), reader.history(entry["counts"])
    risk = _by_place().validate_python({place: entry})[place]
    return risk.risk, risk.counts


def _risks(value: Any) -> Risks:
    if not isinstance(value, list | tuple) or not value:
        raise InputError("needs a list of risks, such as [{risk: A, counts: [0, 2]}].")
    reader = _Reader()
    found: dict[str, History] = {}
    for place, entry in enumerate(value):
        name, history = _risk(place, entry, reader)
        if name in found:
            raise InputError(f"{quoted(name)} is listed twice. Give each risk one list.", (place, "risk"))
        found[name] = history
    return Risks(tuple(found), tuple(found.values()))


RiskList = Annotated[Risks, PlainValidator(_risks, json_schema_input_type=list[RiskSpec])]
