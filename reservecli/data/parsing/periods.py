"""Periods as people label them: 2024, AY2024, 2023/24, 2024Q3, 2024-07, a date, or just a number."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Literal

from reservecli.data.parsing.dates import DateStyle, full_year, is_month, is_serial
from reservecli.data.parsing.distinct import as_whole, tidy, timeless
from reservecli.data.parsing.words import Vocabulary, words
from reservecli.frozen import frozen
from reservecli.spec.calendar import YEARS, day_at, month_of

LabelKind = Literal["number", "relative", "year", "split year", "half-year", "quarter", "date"]

# The search for tables asks about the same few labels many times.
REMEMBERED = 4096
# A statutory return numbers its lines: `2. 2015`.
_PREFIX = r"(?:\d\d?\. )?(?:(?:ay|uwy?|uy|py|fy|cy|ye|sj|yoa|(?:accident |policy )?year|origin|period) ?)?"
# What may stand around a period without changing it, such as the mark of a footnote.
_AROUND = re.compile(r"(?i)^(as (at|of)|year end(ed|ing)) |( (ay|uwy|yoa)| ?[*†]+)$")
_RELATIVE = re.compile(r"(?:year ?)?(?:n|t|y|cy|current(?: year)?)(?: ?[-–−] ?(\d\d?))?")
_RANGE_MARK = re.compile(r"(?i) ?(?:[-–—/]|\bto\b|\bthr(?:ough|u)\b|\bbis\b|\bau\b|\bal?\b|\.\.) ?")
_EARLIER = Vocabulary(
    r"prior|previous|earlier|older|before|pre|vor\w*|fruher\w*|alter|anteri(eur|or)\w*|avant|precedent\w*"
    r"|eerder|^(up to|until|bis)"
)
_WHOLE = re.compile(rf"{_PREFIX}(\d{{1,4}})(?:[.,]0+)?")
_SHORT_YEAR = re.compile(r"(?:ay|fy|uwy?|cy) ?'?(\d\d)")
_SPLIT_YEAR = re.compile(rf"{_PREFIX}(\d{{4}}) ?[-/–] ?(\d\d|\d{{4}})")
# The months in each kind of period that a label names.
LENGTHS: dict[LabelKind, int] = {"year": 12, "split year": 12, "half-year": 6, "quarter": 3}
_PART_LETTERS: dict[LabelKind, tuple[str, str]] = {
    "quarter": ("(?:quart(?:er|al)|qtr|trimestre|[qtk])", "[1-4]"),
    "half-year": ("(?:half(?:[- ]year)?|halbjahr|semest(?:er|re)|sem|h[yj]?|s)", "[12]"),
}
_PARTS = tuple(
    (kind, pattern)
    for kind, (letter, part) in _PART_LETTERS.items()
    for pattern in (
        rf"{_PREFIX}(?P<year>\d{{4}}|\d\d)[-/ ._]*{letter} ?(?P<part>{part})",
        rf"{letter} ?(?P<part>{part})[-/ ._']*{_PREFIX}(?P<year>\d{{4}}|\d\d)",
        rf"(?P<part>{part})(?:\.|st|nd|rd|th|er|e)? ?{letter}[-/ ']?(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/ ](?P<part>{part})(?:st|nd|rd|th)? ?{letter}",
    )
)
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_BARE_PART = re.compile(r"((?:19|2[01])\d\d)[-/. ]?0?([1-4])")


@frozen
class PeriodLabel:
    """A label's meaning. `index` counts years, half-years, quarters or, for a date, months from year 0.

    A `relative` year counts from that of the valuation, so N-3 is −3.
    """

    kind: LabelKind
    index: int
    day: date | None = None
    whole_month: bool = False  # it names a month, and `day` is only the first
    last_day: date | None = None  # where it is a range of dates


def read_periods(texts: Sequence[str], style: DateStyle, unit: int | None = None) -> list[PeriodLabel | None]:
    """Each text's period, or None. `unit` is the months in the unit that their header mentions.

    Its neighbours settle a label: 2011-12 is a split year or December, 2024-2 a quarter or February.
    """
    periods = [_period(text, style) for text in texts]
    if parts := _bare_parts(texts, periods, unit):
        return parts
    split = [_split_year(text) for text in texts]
    if all(year for year, period in zip(split, periods, strict=True) if period) and (
        sum(map(bool, split)) > 1 or not any(periods)
    ):
        return split
    return periods


@lru_cache(maxsize=REMEMBERED)
def names_a_period(header: str) -> bool:
    """Whether a header is a place in the calendar, whichever way round its dates are."""
    if not any(map(str.isdigit, header)):
        return False
    text = [timeless(tidy(header))]
    found = read_periods(text, DateStyle("dmy"))[0] or read_periods(text, DateStyle("mdy"))[0]
    return found is not None and found.kind not in ("number", "relative")


def names_an_origin(text: str) -> bool:
    """Whether a text is a period, and no bare number. Five digits are more often an amount than a date."""
    if is_serial(text):
        return False
    return bool(_RELATIVE.fullmatch(tidy(text).casefold())) or names_a_period(text)


def names_earlier_origins(text: str) -> bool:
    """Whether a label lumps all the origins before the first: Prior, 2014 and earlier, <2015, 2005-2014."""
    if span := re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", text):
        return int(span[2]) - int(span[1]) > 1
    # `2 years prior` is one origin.
    counted = re.search(r"\b\d\b(?!\.)", text) and not re.search(r"\d{4}|\(\d\)", text)
    return bool(_EARLIER.search(words(text)) and not counted) or text.startswith(("<", "≤"))


def range_ends(text: str) -> tuple[str, ...]:
    """The two dates of a range such as 1/7/2021-30/6/2022, or else the text alone."""
    text = _AROUND.sub("", text)
    if len(text) > len("2021-07-01"):
        # In 01.01.-31.12.2021 the year is written once.
        text = re.sub(r"^(\d\d?\.\d\d?\.)(?= ?[-–] ?\d\d?\.\d\d?\.(\d{4})$)", r"\g<1>\2", text)
        for mark in _RANGE_MARK.finditer(text):
            ends = text[: mark.start()], text[mark.end() :]
            if all(
                not is_serial(end) and (DateStyle("dmy").read(end) or DateStyle("mdy").read(end))
                for end in ends
            ):
                return ends
    return (text,)


def part_named(text: str) -> PeriodLabel | None:
    """The quarter or the half-year that a text names."""
    lower = re.sub("|".join(_ORDINALS), lambda word: _ORDINALS[word[0]], text.casefold())
    for kind, pattern in _PARTS if re.search("[a-z]", lower) and re.search(r"\d\d", lower) else ():
        if (found := re.fullmatch(pattern, lower)) and full_year(found["year"]) in YEARS:
            return PeriodLabel(kind, 12 // LENGTHS[kind] * full_year(found["year"]) + int(found["part"]) - 1)
    return None


def _period(text: str, style: DateStyle) -> PeriodLabel | None:
    text = _AROUND.sub("", text)
    lower = as_whole(text).casefold()
    if found := _RELATIVE.fullmatch(lower):
        return PeriodLabel("relative", -int(found[1] or 0))
    if found := _SHORT_YEAR.fullmatch(lower):
        return PeriodLabel("year", full_year(found[1]))
    if found := _WHOLE.fullmatch(lower):
        number = int(found[1])
        if number in YEARS:
            return PeriodLabel("year", number)
        return PeriodLabel("number", number) if number < YEARS[0] else None
    if part := part_named(lower):
        return part
    text = re.sub(r"^([^\W\d]{3,9}) ?[-–] ?([^\W\d]{3,9}) (\d{4})$", r"\1 \3 - \2 \3", text)  # Jan-Dec 2024
    start, *end = range_ends(re.sub(r"(?<=^\d{4})[mM](?=\d)", "-", text))
    day, last_day = style.read(start), style.read(end[0]) if end else None
    if last_day and is_month(end[0]):
        last_day = day_at(month_of(last_day) + 1)
    return PeriodLabel("date", month_of(day), day, is_month(start), last_day) if day else None


def _bare_parts(
    texts: Sequence[str], periods: Sequence[PeriodLabel | None], unit: int | None
) -> list[PeriodLabel | None]:
    """Labels such as 202304 and 202401 as quarters or half-years, if they cannot well be months."""
    found = [_BARE_PART.fullmatch(text) for text in texts]
    if any(period and not match for period, match in zip(periods, found, strict=True)):
        return []
    years, quarters = ({int(match[part]) for match in found if match} for part in (1, 2))
    # 2024-01 and 2024-04 are the months that begin two quarters.
    if not (len(quarters) > 1 if len(years) > 1 else unit in (3, 6) and quarters - {1, 4}):
        return []
    kind: LabelKind = "half-year" if quarters == {1, 2} and unit != 3 else "quarter"
    return [
        match and PeriodLabel(kind, 12 // LENGTHS[kind] * int(match[1]) + int(match[2]) - 1)
        for match in found
    ]


def _split_year(text: str) -> PeriodLabel | None:
    found = _SPLIT_YEAR.fullmatch(text.casefold())
    if found and int(found[1]) in YEARS and str(int(found[1]) + 1).endswith(found[2]):
        return PeriodLabel("split year", int(found[1]) + 1)
    return None
