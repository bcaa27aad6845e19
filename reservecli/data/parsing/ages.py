"""Ages as people write them: 12, 12m, Dev 1, lag_0, V1, 10+, 0-12, 1st Report, Two years later."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from reservecli.data.parsing.distinct import as_whole, tidy
from reservecli.data.parsing.periods import REMEMBERED, names_a_period
from reservecli.data.parsing.words import words
from reservecli.spec.calendar import MONTHS, YEARS

_UNIT = (
    r"m|mos?|mths?|months?|q|qtrs?|quarters?|y|yrs?|years?"
    r"|monate?|mois|mes(?:es|i)|maanden|jahre?|jaar|ans?|ann[ée]es?|ann[oi]|a[nñ]os?"
)
_STAGE = (
    r"report|rpt|valuation|evaluation|eval|development|devel|dev|lag|age|periode?|maturity|paid"
    r"|(?:ab|ent)wicklungs?|d[ée]veloppement|desarrollo"
)
_BEFORE = rf"(?:(?:{_STAGE}|after|at|end|of|the|dp?|x|v|l|t|n|ay(?=\+)|[ae]j|{_UNIT})[ ._+=-]*){{0,4}}[+@#]?"
_AFTER = rf"[ _-]*(?:(?:{_UNIT}|{_STAGE}) ?){{0,2}}\.?(?: ?&? ?\+| ?(?:&|and) (?:over|later|more))?"
_AGE = rf"{_BEFORE}(\d{{1,4}}(?:[.,]\d+)?)(?:st|nd|rd|th|[èe][rm]e|er|\.(?= ))?{_AFTER}"
_SPAN = rf"{_BEFORE}(\d{{1,3}}) ?(?:[-–—:]|to|bis|à) ?(\d{{1,3}}){_AFTER}"
_UNIT_WORDS = {
    1: r"month|mth|monat|mois|\d ?mo?s?\b|\bm\d",
    3: r"quarter|qtr|\d ?q\b|\bd?q\d|\bdq\b",
    6: r"half",
    12: r"(?<!half)(?<!half.)(year|yr)|\d ?y\b|\bd?y\d",
}
_SPELT = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "ein zwei drei vier funf sechs sieben acht neun zehn",
    "un deux trois quatre cinq six sept huit neuf dix",
    "uno dos tres cuatro cinco seis siete ocho nueve diez",
)
_NUMBERS = {word: str(number) for line in _SPELT for number, word in enumerate(line.split(), 1)}
# The rows of the table in an annual report.
_FIRST_YEAR = (
    r"((at|as at|in) )?(the )?(end of (the )?([a-z]+ )?(year|period)( of \w+)?|(\w+ )?year end|year of \w+"
    r"|same year)"
    r"|(am )?ende des \w*jahr(e?s)?|(a la )?fin d(e l|u|el) \w+( de \w+)?|al (final|cierre) del \w+( de \w+)?"
)
_OWN_YEAR = re.compile(r"(?i)(initial|original|current)(ly)?( year| estimated?)?")
_YEARS_LATER = (
    r"(\d\d?) (years?|yrs?|months?|jahre?|ans?|anos?) (later|(there)?after|on|spater|plus tard|apres|despues)"
)


@lru_cache(maxsize=REMEMBERED)
def age_number(text: str) -> float | None:
    """The number in an age, or None.

    A span counts to its end. A year is a place in the calendar, not an age.
    """
    lower = as_whole(tidy(text)).casefold()
    if found := re.fullmatch(_AGE, lower):
        number = float(found[1].replace(",", "."))
        return number if number < YEARS[0] else None
    if span := _span(lower):
        start, end = span
        # 0-11 and 12-23 count the months that have begun.
        return end + 1 if end + 1 - start in MONTHS.values() and start % (end + 1 - start) == 0 else end
    said = " ".join(_NUMBERS.get(word, word) for word in words(lower).split())
    if later := re.fullmatch(_YEARS_LATER, said):
        return int(later[1])
    if found := re.fullmatch(_AGE, said) if not re.search(r"\d", lower) else None:
        return float(found[1])
    return 0 if re.fullmatch(_FIRST_YEAR, said) else None


def names_an_age(text: str) -> bool:
    """Whether a text is an age, as a number or as a place in the calendar."""
    return age_number(text) is not None or names_a_period(text)


def counts_later_years(texts: Sequence[str]) -> bool:
    """Whether ages such as `1 year later` count from the origin's own year, which may have no row."""
    return any(re.search(r"(?i)(years?|yrs?) later", text) for text in texts)


def counted_from_n(headers: Sequence[str]) -> list[str]:
    """Beside N+1 the header N is an age, and so is `Initial` before `1 year later`."""
    headers = [
        "0 years later" if counts_later_years([after]) and _OWN_YEAR.fullmatch(text) else text
        for text, after in zip_longest(headers, headers[1:], fillvalue="")
    ]
    later = {text.replace(" ", "") for text in headers if text.endswith("1")}
    return [f"{text}+0" if f"{text}+1" in later else text for text in headers]


def are_steps(texts: Sequence[str]) -> bool:
    """Whether ages such as 12-24 and 24-36 lead from one age to the next, as the headers of factors do."""
    spans = sorted(span for text in texts if (span := _span(tidy(text).casefold())))
    if not spans or len(spans) < len(texts):
        return False
    return spans[0][0] > 1 or (spans[0][0] == 1 and spans[0][1] == 2)


def unit_named(text: str) -> int | None:
    """The months in the unit that a header or an age mentions."""
    units = [months for months, words in _UNIT_WORDS.items() if re.search(words, text.casefold())]
    return units[0] if len(units) == 1 else None


def _span(lower: str) -> tuple[int, int] | None:
    found = re.fullmatch(_SPAN, lower) if re.search(r"\d\D+\d", lower) else None
    return (int(found[1]), int(found[2])) if found and int(found[1]) < int(found[2]) else None
