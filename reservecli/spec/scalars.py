"""Field types for scalars. A spec's scalars arrive as text, and each field converts its own."""

import math
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.formula import Formula
from reservecli.maths.parser import parse
from reservecli.spec.calendar import MONTHS, Period, parse_date, parse_year_end
from reservecli.spec.keys import spelling

# Squares of numbers within this limit, and of their inverses, still fit in a float.
MAX_NUMBER = 1e100
# Past 2^53 a float no longer holds every whole number.
MAX_COUNT = 10**15
MAX_RANGE = 1_000_000
MAX_LEVELS = 10_000
_LONGEST_NUMBER = 200

_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
# A lone comma, as in 2,525, may mark decimals or thousands. These groupings can only be thousands.
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?:(?:[ _'’][0-9]{3})+(?:\.[0-9]+)?|(?:,[0-9]{3})+(?:,[0-9]{3}|\.[0-9]+))"
)
# Commas that belong to their numbers, as in 1,000 and 1,200:1,500.
_SPLIT_NUMBER = re.compile(r"[0-9],0[0-9]|:[0-9]+,[0-9]+:|^[0-9]+,[0-9]+:[0-9]+,[0-9]")
_FRACTION = re.compile(r"([0-9.]+) ?/ ?([0-9.]*[1-9][0-9.]*)")
_LENGTH = re.compile(r"(.*?) ?(half[-_ ]year|year|quarter|month)s?")
_INFINITE = ("inf", "+inf", ".inf", "infinity", "∞")
_FLAGS = dict.fromkeys(["true", "yes", "on"], True) | dict.fromkeys(["false", "no", "off"], False)


def text(value: Any) -> str:
    if isinstance(value, dict | list | tuple):
        raise InputError("needs a single value, not a list or a mapping.")
    if value is None:
        raise InputError("has no value.")
    return str(value).strip()


def number(value: Any) -> float:
    """A finite number, also as `1e6`, `1 000`, `30%` or `1/12`."""
    written = text(value).replace("−", "-")
    if len(written) > _LONGEST_NUMBER:
        raise InputError(f"{quoted(written)} is too long for a number.")
    if _PLAIN.fullmatch(written):
        found = float(written)
    elif _GROUPED.fullmatch(written):
        found = float(re.sub("[ _'’,]", "", written))
    elif written.endswith("%") and _PLAIN.fullmatch(written[:-1].strip()):
        found = float(Decimal(written[:-1].strip()) / 100)
    elif fraction := _FRACTION.fullmatch(written):
        found = number(fraction[1]) / number(fraction[2])
    elif "," in written:
        raise InputError(
            f"the comma in {quoted(written)} could mark decimals or thousands. Write a number like 1234.5."
        )
    else:
        raise InputError(f"{quoted(written)} is not a number.")
    return _within_limits(found, written)


def _within_limits(found: float, written: str) -> float:
    if abs(found) > MAX_NUMBER or 0 < abs(found) < 1 / MAX_NUMBER:
        raise InputError(f"{quoted(written)} is outside the limits of {1 / MAX_NUMBER:g} to {MAX_NUMBER:g}.")
    return found


def bound(value: Any) -> float:
    """A number, or `inf`."""
    return math.inf if text(value).casefold() in _INFINITE else number(value)


def restricted(test: Callable[[float], bool], demand: str) -> Callable[[Any], float]:
    """A converter for numbers that pass a test. `demand` completes "must be ..."."""

    def convert(value: Any) -> float:
        if not test(found := number(value)):
            raise InputError(f"must be {demand}, not {text(value)}.")
        return found

    return convert


positive = restricted(lambda x: x > 0, "above 0")
fraction = restricted(lambda x: 0 <= x <= 1, "from 0 to 1")
non_negative = restricted(lambda x: x >= 0, "0 or more")
level = restricted(lambda x: 0 < x < 1, "above 0 and below 1")
_whole = restricted(
    lambda x: 0 <= x <= MAX_COUNT and x.is_integer(), f"a whole number from 0 to {MAX_COUNT:.0e}"
)


def count(value: Any) -> int:
    return int(_whole(value))


def flag(value: Any) -> bool:
    if (word := text(value).casefold()) not in _FLAGS:
        raise InputError(f"must be true or false, not {quoted(value)}.")
    return _FLAGS[word]


def formula(value: Any) -> Formula:
    """A number in any of its spellings, or a formula in any variables."""
    written = text(value)
    plain = _PLAIN.fullmatch(written) or _GROUPED.fullmatch(written) or written.endswith("%")
    found = Formula(written, number(written)) if plain else parse(written)
    if isinstance(found.root, float):
        _within_limits(found.root, written)
    return found


def numbers(value: Any, most: int = MAX_RANGE) -> tuple[float, ...]:
    """A list, a comma list, or `A:B[:STEP]` with both ends included. Decimal steps land on decimals."""
    parts = value if isinstance(value, list | tuple) else text(value).split(",")
    if not isinstance(value, list | tuple) and _SPLIT_NUMBER.search(text(value)):
        raise InputError(
            f"a comma in {quoted(value)} starts another value. Write numbers like 1000 and 0.75."
        )
    found: list[float] = []
    for part in parts:
        found += _range(text(part), most) if ":" in text(part) else [number(part)]
        if len(found) > most:
            raise InputError(f"has more than the limit of {most:,} values.")
    return tuple(found)


def _range(written: str, most: int) -> list[float]:
    parts = [Decimal(repr(number(part))) for part in written.split(":")]
    first, last, step, *extra = [*parts, Decimal(1)] if len(parts) == 2 else parts
    if extra or not step or (last - first) * step < 0:
        raise InputError(
            f"{quoted(written)} is not a range. Write FROM:TO or FROM:TO:STEP, such as 10:170:5."
        )
    steps = int((last - first) / step)
    if steps >= most:
        raise InputError(f"{quoted(written)} has more than the limit of {most:,} values. Take longer steps.")
    return [float(first + k * step) for k in range(steps + 1)]


def levels(value: Any) -> tuple[float, ...]:
    found = numbers(value, MAX_LEVELS)
    for outside in (x for x in found if not 0 < x < 1):
        raise InputError(f"a level must be above 0 and below 1, not {outside:g}. Write 0.995 or 99.5%.")
    return found


@frozen
class Length:
    """A length of time, in the spec's periods unless it has a unit. `ultimate` is infinite."""

    amount: float
    unit: Period | None = None

    def periods(self, period: Period) -> float:
        return self.amount * MONTHS[self.unit or period] / MONTHS[period] if self.unit else self.amount


ULTIMATE = Length(math.inf)


def length(value: Any) -> Length:
    written = text(value).casefold()
    if written in ("ultimate", *_INFINITE):
        return ULTIMATE
    if match := _LENGTH.fullmatch(written):
        return Length(positive(match[1] or 1), next(unit for unit in MONTHS if unit == spelling(match[2])))
    if written[:1].isalpha():
        raise InputError(
            f"{quoted(value)} is not a length of time. Give a number of periods, month, quarter, year or "
            f"ultimate."
        )
    return Length(positive(written))


def scalar(convert: Callable[[Any], Any]) -> PlainValidator:
    """Annotates a field that `convert` reads from a number or a text."""
    return PlainValidator(convert, json_schema_input_type=float | str)


# Annotates a `Literal` of names, which ignore letter case.
NAME = BeforeValidator(lambda value: spelling(text(value)))

Text = Annotated[str, scalar(text)]
Number = Annotated[float, scalar(number)]
Bound = Annotated[float, scalar(bound)]
Positive = Annotated[float, scalar(positive)]
NonNegative = Annotated[float, scalar(non_negative)]
Level = Annotated[float, scalar(level)]
Share = Annotated[float, scalar(fraction)]
Count = Annotated[int, scalar(count)]
Flag = Annotated[bool, PlainValidator(flag, json_schema_input_type=bool)]
AnyFormula = Annotated[Formula, scalar(formula)]
Levels = Annotated[
    tuple[float, ...], PlainValidator(levels, json_schema_input_type=list[float | str] | float | str)
]
Duration = Annotated[Length, scalar(length)]
Day = Annotated[date, PlainValidator(lambda value: parse_date(text(value)), json_schema_input_type=str)]
YearEnd = Annotated[
    int, PlainValidator(lambda value: parse_year_end(text(value)), json_schema_input_type=str)
]
