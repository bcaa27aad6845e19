"""Dates in their many spellings. Whether the day or the month comes first is never guessed."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta

from reservecli.data.parsing.distinct import as_whole, timeless
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.spec.calendar import YEARS

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# Spreadsheets count days from here. Five digits cover 1927 to 2173, and cannot be a year.
SERIAL_ZERO = date(1899, 12, 30)
# A workbook from an old Mac counts from 1904 instead.
SERIAL_ZERO_1904 = date(1904, 1, 1)
_SERIAL = re.compile(r"[1-9]\d{4}([.,]\d+)?")
_THREE_NUMBERS = re.compile(r"(\d\d?) ?[-/. ] ?(\d\d?) ?[-/. ] ?(\d\d|\d{4})\.?")
# So many dates all have a day up to 12 by a chance of 1 in 100.
_FEWEST_SWAPPED = 5
_NOISE = re.compile(
    r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b"
)
# In English, German, French, Spanish, Italian, Dutch and Portuguese. Any start that fits one month will do.
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FORMAT_LETTERS = {
    "yyyy": "%Y",
    "yy": "%y",
    "mmmm": "%B",
    "mmm": "%b",
    "mm": "%m",
    "m": "%m",
    "dd": "%d",
    "d": "%d",
}


@frozen
class DateStyle:
    """How a file writes dates: by the user's pattern, or with an order for those like 03/02/2022."""

    order: str | None = None
    pattern: str | None = None
    serial_zero: date = SERIAL_ZERO

    def read(self, text: str) -> date | None:
        """The date, or None. A month alone is its first day, and a time of day is ignored."""
        # A pattern does not rule out ISO dates: that is how a workbook's own date cells arrive.
        ways: tuple[Callable[[str], date], ...] = (
            (self._by_pattern, _iso) if self.pattern else (self._by_sight,)
        )
        for way in ways:
            try:
                found = way(text)
            except (ValueError, LookupError):
                continue
            return found if found.year in YEARS else None
        return None

    def _by_pattern(self, text: str) -> date:
        return datetime.strptime(text, self.pattern or "").date()

    def _by_sight(self, text: str) -> date:
        if len(text) == 10 and text[4] == text[7] == "-":
            return _iso(text)
        if _SERIAL.fullmatch(text):
            return self.serial_zero + timedelta(int(text[:5]))
        if found := _THREE_NUMBERS.fullmatch(text):
            return _in_order(found.groups(), self.order or "dmy")
        if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?(?:\.0+)?", text):
            return date(int(found[1]), int(found[2]), int(found[3] or 1))
        return _from_words(text)


def stated_style(given: str) -> DateStyle:
    """The style that `--date-format` names: dmy, DD/MM/YYYY or %d/%m/%Y."""
    if given.casefold() in ORDERS:
        return DateStyle(order=given.casefold())
    pattern = re.sub(r"(?i)[ T]+(%[HIT]|hh?).*", "", given)
    if "%" not in pattern:
        pattern = re.sub("(?i)y+|m+|d+", lambda part: _FORMAT_LETTERS.get(part[0].lower(), "%"), pattern)
    probe = date(2021, 11, 23)
    try:
        if datetime.strptime(probe.strftime(pattern), pattern).date().replace(day=probe.day) == probe:
            return DateStyle(pattern=pattern)
    except (ValueError, re.error):
        pass
    message = f"{quoted(given)} is not a date format. Write dmy, mdy, DD/MM/YYYY or %d/%m/%Y."
    raise InputError(message, ("--date-format",))


@frozen
class OrderEvidence:
    """The first dates of a file that must be day first, must be month first, or could be either."""

    day_first: str | None
    month_first: str | None
    either: str | None


def order_evidence(texts: Iterable[str]) -> OrderEvidence:
    """What a file's dates say about their order."""
    first: dict[tuple[bool, bool], str] = {}
    for text in texts:
        if found := _THREE_NUMBERS.fullmatch(text):
            left, right = int(found[1]), int(found[2])
            fits = (right <= 12, left <= 12)
            if fits not in first and left != right and DateStyle("dmy" if fits[0] else "mdy").read(text):
                first[fits] = text
    return OrderEvidence(first.get((True, False)), first.get((False, True)), first.get((True, True)))


def half_converted(texts: Sequence[str]) -> str | None:
    """The first date that a spreadsheet seems to have read in the wrong order.

    Opened under another country's settings, 03/04/2021 becomes a date with day and month swapped, while
    25/06/2021 stays text. So every real date has a day up to 12, and no text could be read both ways.
    """
    seen = order_evidence(texts)
    if seen.either or not (seen.day_first or seen.month_first):
        return None
    days = {text: DateStyle().read(text) for text in texts if not _THREE_NUMBERS.fullmatch(text)}
    converted = {text: day.day for text, day in days.items() if day}
    return (
        next(iter(converted)) if len(converted) >= _FEWEST_SWAPPED and max(converted.values()) <= 12 else None
    )


def is_serial(text: str) -> bool:
    return bool(_SERIAL.fullmatch(text))


def is_month(text: str) -> bool:
    """Whether a date that can be read names a month and no day: 202409, 2024-09, Sep-24."""
    parts = re.findall(r"\d+|[^\W\d_]{3,}", _NOISE.sub(" ", text.casefold().removesuffix(".0")))
    return not is_serial(text) and (len(parts) == 2 or (len(parts) == 1 and len(parts[0]) == len("YYYYMM")))


def month_named(word: str) -> int | None:
    """The month that a word of three letters or more begins to name."""
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 and len(word) >= 3 else None


def part_of_year(text: str) -> str | None:
    """A part of a year without its year, as it would follow one: 03 for `March` or `3`, Q3 and H1."""
    lower = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold().strip(". ")
    lower = as_whole(lower)
    if found := re.fullmatch(r"(?:q|qtr|quarter) ?([1-4])", lower):
        return f"Q{found[1]}"
    if found := re.fullmatch(r"(?:h|s|half) ?([12])", lower):
        return f"H{found[1]}"
    month = int(found[1]) if (found := re.fullmatch(r"m?(\d\d?)(?:\.0)?", lower)) else month_named(lower)
    return f"{month:02}" if month and month <= len(_MONTH_NAMES) else None


def full_year(digits: str) -> int:
    """A year of four digits or of two, which run from 1969 to 2068 as in POSIX."""
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 1900 if int(digits) >= 69 else 2000)


def _iso(text: str) -> date:
    return date.fromisoformat(timeless(text) if len(text) > 10 else text)


def _in_order(parts: Iterable[str], order: str) -> date:
    part = dict(zip(order, parts, strict=True))
    return date(full_year(part["y"]), int(part["m"]), int(part.get("d", 1)))


def _from_words(text: str) -> date:
    """Dates that a month's name or a leading year makes plain: 19JAN21, Jan 19, 2021, 2021/1/19, 01/2021."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    parts = re.findall(r"\d{1,9}|[^\W\d_]+", _NOISE.sub(" ", re.sub("[年月日]", " ", letters)))
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    year_first = len(numbers[0]) == 4
    if not words:
        if not year_first and (len(numbers) != 2 or len(numbers[1]) != 4):
            raise ValueError(text)
        return _in_order(numbers, "ymd"[: len(numbers)] if year_first else "my")
    (word,) = words
    order = "my" if len(numbers) == 1 else "myd" if year_first else "mdy"
    return _in_order([str(month_named(word)), *numbers], order)
