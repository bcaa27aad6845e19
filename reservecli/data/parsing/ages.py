"""Ages written as numbers: 12, 12m, 12 months, Dev 1, lag_0, Year 2, 10+."""

import re

from reservecli.data.parsing.distinct import as_whole, tidy
from reservecli.data.parsing.periods import names_a_period
from reservecli.spec.calendar import YEARS

_UNIT = r"m|mos?|mths?|months?|q|qtrs?|quarters?|y|yrs?|years?"
_AGE = re.compile(
    rf"(?:(?:development|dev|lag|age|period|paid|d|x|{_UNIT})[ ._-]*){{0,3}}"
    rf"(\d{{1,4}}(?:[.,]\d+)?)[ _-]*(?:{_UNIT})?\.?(?: ?&? ?\+)?"
)
_UNIT_WORDS = {
    1: r"month|mth|\d ?mo?s?\b|\bm\d",
    3: r"quarter|qtr|\d ?q\b|\bd?q\d|\bdq\b",
    12: r"year|yr|\d ?y\b|\bd?y\d",
}


def age_number(text: str) -> float | None:
    """The number in an age, or None. A year is a place in the calendar, not an age."""
    found = _AGE.fullmatch(as_whole(tidy(text)).casefold())
    number = float(found[1].replace(",", ".")) if found else None
    return number if number is not None and number < YEARS[0] else None


def names_an_age(text: str) -> bool:
    """Whether a text is an age, as a number or as a place in the calendar."""
    return age_number(text) is not None or names_a_period(text)


def unit_named(text: str) -> int | None:
    """The months in the unit that a header or an age mentions."""
    units = [months for months, words in _UNIT_WORDS.items() if re.search(words, text.casefold())]
    return units[0] if len(units) == 1 else None
