"""What the user may say about a data file, in their spelling and checked."""

import codecs
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import TypedDict, TypeVar, Unpack

from reservecli.errors import InputError, quoted, suggestion, within
from reservecli.frozen import frozen
from reservecli.spec.calendar import MONTHS, YEARS, Calendar, parse_date, parse_year_end

ROLES = (
    *("claim", "occurred", "reported", "paid_on", "amount"),
    *("origin", "age", "paid", "payment_count", "reported_count", "exposure"),
    *("incurred", "outstanding", "reserve_change", "status", "evaluation"),
    *("risk", "period", "count"),
    *("currency", "type", "transaction"),
)
LENGTH_NAMES = {months: name for name, months in MONTHS.items()}

T = TypeVar("T")


class DataKeywords(TypedDict, total=False):
    """The reader's options as the Python API takes them. Each is the flag of the same name."""

    valuation: date | str | None
    period: str | None
    step: str | None
    year_end: str | None
    cumulative: bool | None
    date_format: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    columns: Mapping[str, str] | Sequence[str] | None
    by: str | Sequence[str] | None
    paid_only: bool | None
    range: str | None
    where: Mapping[str, str] | str | Sequence[str] | None


@frozen
class ReadOptions:
    """The reader's options. What is left as None is inferred, or refused where that is not safe."""

    valuation: date | None = None
    period: int | None = None  # months in an origin period
    step: int | None = None  # months between ages
    year_end: int | None = None  # the month that ends the year
    cumulative: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # (role, header); no header leaves the role unfilled
    by: tuple[str, ...] = ()
    paid_only: bool = False
    range: str | None = None  # such as D11:W27
    where: tuple[tuple[str, str], ...] = ()  # (header, the values to keep)

    def stated(self) -> dict[str, str | bool | list[str]]:
        """The options that were given, in the user's spelling, for a fitted spec to record."""
        spelt: dict[str, str | bool | list[str] | None] = {
            "valuation": self.valuation.isoformat() if self.valuation else None,
            "period": LENGTH_NAMES.get(self.period or 0),
            "step": LENGTH_NAMES.get(self.step or 0),
            "year_end": Calendar(last_month=self.year_end).year_end if self.year_end else None,
            "cumulative": self.cumulative,
            "date_format": self.date_format,
            "decimal": self.decimal,
            "encoding": self.encoding,
            "sheet": self.sheet,
            "columns": [f"{role}={header}" for role, header in self.columns] or None,
            "by": list(self.by) or None,
            "paid_only": self.paid_only or None,
            "range": self.range,
            "where": [f"{header}={values}" for header, values in self.where] or None,
        }
        return {name: value for name, value in spelt.items() if value is not None}


def read_options(**given: Unpack[DataKeywords]) -> ReadOptions:
    """Check the user's options."""
    for name in given:
        if name not in DataKeywords.__annotations__:
            raise InputError(f"is not an option. {suggestion(name, DataKeywords.__annotations__)}", (name,))
    day, by = given.get("valuation"), given.get("by") or ()
    return ReadOptions(
        valuation=_parsed(_valuation, day.date() if isinstance(day, datetime) else day, "--valuation"),
        period=_length(given.get("period"), "--period"),
        step=_length(given.get("step"), "--step"),
        year_end=_parsed(parse_year_end, given.get("year_end"), "--year-end"),
        cumulative=given.get("cumulative"),
        date_format=given.get("date_format"),
        decimal=_decimal(given.get("decimal")),
        encoding=_encoding(given.get("encoding")),
        sheet=given.get("sheet"),
        columns=_columns(given.get("columns") or ()),
        by=(by,) if isinstance(by, str) else tuple(dict.fromkeys(by)),
        paid_only=bool(given.get("paid_only")),
        range=_range(given.get("range")),
        where=_where(given.get("where") or ()),
    )


def _parsed(parse: Callable[[str], T], given: object, flag: str) -> T | None:
    with within(flag):
        return None if given is None else parse(str(given))


def _valuation(text: str) -> date:
    day = parse_date(text)
    if day.year not in YEARS:
        raise InputError(f"{day} is not in the years {YEARS[0]} to {YEARS[-1]}. Correct it.")
    return day


def _length(given: str | None, flag: str) -> int | None:
    if given is None:
        return None
    for months, name in LENGTH_NAMES.items():
        if re.sub(r"[ -]", "_", str(given).strip().casefold()) in (name, f"{name}s", f"{name}ly"):
            return months
    raise InputError(
        f"{quoted(given)} is not a length of time. Choose month, quarter, half-year or year.", (flag,)
    )


def _decimal(given: str | None) -> str | None:
    if given is None:
        return None
    marks = {".": ".", "point": ".", ",": ",", "comma": ","}
    if given.casefold() not in marks:
        raise InputError(f"{quoted(given)} is not a decimal mark. Choose point or comma.", ("--decimal",))
    return marks[given.casefold()]


def _encoding(given: str | None) -> str | None:
    try:
        if given is not None:
            "".encode(codecs.lookup(given).name)
    except (LookupError, ValueError):
        message = f"{quoted(given)} is not a known encoding. Try utf-8, windows-1250 or shift_jis."
        raise InputError(message, ("--encoding",)) from None
    return given


def _range(given: str | None) -> str | None:
    if given is None:
        return None
    address = re.sub(r"[$\s]", "", str(given)).upper()
    if not re.fullmatch(r"[A-Z]{1,3}[1-9]\d{0,6}:[A-Z]{1,3}[1-9]\d{0,6}", address):
        raise InputError(f"{quoted(given)} is not a range of cells. Write it as D11:W27.", ("--range",))
    return address


def _pairs(given: Mapping[str, str] | Sequence[str], flag: str, form: str) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        given = [f"{name}={value}" for name, value in given.items()]
    for text in [given] if isinstance(given, str) else given:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{quoted(text)} must be {form}.", (flag,))
        yield name.strip(), value.strip()


def _where(given: Mapping[str, str] | Sequence[str]) -> tuple[tuple[str, str], ...]:
    return tuple(_pairs(given, "--where", "COLUMN=VALUE, such as Basis=Gross"))


def _columns(given: Mapping[str, str] | Sequence[str]) -> tuple[tuple[str, str], ...]:
    headers: dict[str, str] = {}
    for name, header in _pairs(given, "--column", "ROLE=HEADER, such as amount=Paid"):
        role = re.sub(r"[ -]", "_", name.casefold())
        if role not in ROLES:
            raise InputError(f"{quoted(role)} is not a role. {suggestion(role, ROLES)}", ("--column",))
        if headers.setdefault(role, header) != header:
            raise InputError(f"{role} is given two headers. Keep one.", ("--column",))
    return tuple(headers.items())
