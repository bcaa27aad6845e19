"""A spot curve from a file with a column of terms and a column of rates."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from reservecli.closing.rates import DOUBTFUL_RATE, annual_rate
from reservecli.closing.small_table import grids_of
from reservecli.data.formats.grid import Grid
from reservecli.data.parsing.distinct import tidy
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.results.close import SpotRate
from reservecli.spec.scalars import non_negative

MAX_TERMS = 20_000
# Regulators' curves run to 150 years. A longer term is a count of days, a calendar year or a date.
MAX_TERM = 200

_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "q": 4, "y": 1}
_UNITS = r"days?|weeks?|months?|mos?|mths?|quarters?|years?|yrs?"
_TERM_HEADER = re.compile(rf"\b(terms?|maturity|maturities|tenors?|duration|time|{_UNITS})\b|^t$")
_RATE_HEADER = re.compile(r"\b(rates?|spot|yields?|zero|interest)\b|^r$")
_OTHER_RATES = re.compile(r"\b(forward|fwd|par|factors?|continuous\w*|swap)\b")
_TERM = re.compile(rf"(.*?) ?({_UNITS}|[dwmqy])?")
_NUMBER = re.compile(rf"[-+−]?[0-9]*[.,]?[0-9]+(e[-+]?[0-9]+)? ?(%|{_UNITS}|[dwmqy])?")
_LAYOUT = "Give two columns with the headers term and rate: years, and annual spot rates such as 0.03."


@frozen
class _Layout:
    """Where the two columns are, and what their headers say of the units. No header is row −1."""

    header: int
    term: int
    rate: int
    term_name: str = "term"
    rate_name: str = "rate"

    def years(self, cell: str) -> float:
        match = _TERM.fullmatch(cell.casefold())
        amount, unit = match.groups() if match else (cell, None)
        stated = re.search(rf"\b({_UNITS})\b", _words(self.term_name))
        years = (
            non_negative(_with_point(amount or cell)) / _PER_YEAR[(unit or (stated and stated[0]) or "y")[0]]
        )
        if years > MAX_TERM:
            raise InputError(
                f"{quoted(cell)} is beyond the limit of {MAX_TERM} years. Give the term in years from the "
                f"valuation, or name the column months or days."
            )
        return years

    @property
    def in_percent(self) -> bool:
        return bool(re.search(r"%|\b(per ?cent\w*|pct)\b", _words(self.rate_name)))

    def fraction(self, cell: str) -> float:
        if re.search(r"\b(bps?|basis)\b", _words(self.rate_name)):
            raise InputError("is in basis points. Give rates as fractions, such as 0.03.")
        return annual_rate(_with_point(cell) + "%" * (self.in_percent and not cell.endswith("%")))


def spot_curve(content: bytes) -> tuple[SpotRate, ...]:
    """The curve in order of its terms. The caller adds the file's name to an error."""
    found = [(grid, row) for grid in grids_of(content, "curve") if (row := _header(grid)) is not None]
    if not found:
        raise InputError(f"is not a spot curve. {_LAYOUT}")
    if len({grid.sheet for grid, _ in found}) > 1:
        raise InputError("has a curve on more than one sheet. Save the one to use as CSV.")
    # Split at another separator, a title or a footnote may look like a header too.
    grid, header = max(found, key=lambda each: (any(map(_is_point, each[0].head)), each[1]))
    layout = _layout(grid, header)
    rates: dict[float, float] = {}
    rows = list(_rows(grid, layout))
    for line, term, rate in rows:
        years, fraction = _point(layout, line, term, rate)
        if years in rates:
            raise InputError(f"{quoted(term)} is given twice. Keep one.", (layout.term_name,), line=line)
        rates[years] = fraction
    if not rates:
        raise InputError(f"has no rates. {_LAYOUT}")
    # A spreadsheet shows 3% under such a header, and stores 0.03.
    unsigned = not any(rate.endswith("%") for _, _, rate in rows)
    if layout.in_percent and unsigned and 0 < 100 * max(map(abs, rates.values())) < DOUBTFUL_RATE:
        raise InputError(
            "says per cent, but its numbers could be fractions. Take that out of the header, or put % after "
            "each rate.",
            (layout.rate_name,),
        )
    return tuple(SpotRate(*point) for point in sorted(rates.items()))


def _point(layout: _Layout, line: int, term: str, rate: str) -> tuple[float, float]:
    found = []
    for cell, name, read in (
        (term, layout.term_name, layout.years),
        (rate, layout.rate_name, layout.fraction),
    ):
        try:
            if not cell:
                raise InputError("is empty. Fill it in, or remove the row.")
            found.append(read(cell))
        except InputError as error:
            advice = " Correct it, or remove the row." * error.message.endswith("not a number.")
            raise InputError(error.message + advice, (name,), line=line) from None
    return found[0], found[1]


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|%", re.sub("(?<=[a-z])(?=[A-Z])", " ", tidy(header)).casefold()))


def _with_point(cell: str) -> str:
    """Neither a term nor a rate runs to thousands, so a comma marks decimals."""
    return cell.replace(",", ".")


def _columns(row: Sequence[str]) -> tuple[list[int], list[int]]:
    """Those whose headers name terms, and those that name rates."""
    words = list(map(_words, row))
    rates = [at for at, word in enumerate(words) if _RATE_HEADER.search(word)]
    terms = [at for at, word in enumerate(words) if _TERM_HEADER.search(word) and not word[0].isdigit()]
    return [at for at in terms if at not in rates], rates


def _header(grid: Grid) -> int | None:
    """A title may have the words of a header, so it is the last row above the numbers that could be one."""
    above = list(takewhile(lambda row: not _is_point(row), grid.head))
    if places := [place for place, row in enumerate(above) if all(_columns(row))]:
        return places[-1]
    return -1 if grid.head and not above and len(grid.head[0]) == 2 else None


def _is_point(row: Sequence[str]) -> bool:
    return sum(bool(_NUMBER.fullmatch(cell.casefold())) for cell in row) > 1


def _layout(grid: Grid, header: int) -> _Layout:
    if header < 0:
        return _Layout(header, 0, 1)
    row = grid.head[header]
    terms, rates = _columns(row)
    spots = [at for at in rates if not _OTHER_RATES.search(_words(row[at]))]
    for kind, columns, seen in (("terms", terms, terms), ("annual spot rates", spots, rates)):
        if len(columns) != 1:
            names = ", ".join(quoted(row[at]) for at in seen)
            message = f"needs just one column of {kind}, but has {names}. {_LAYOUT}"
            raise InputError(message, line=grid.head_lines[header])
    return _Layout(header, terms[0], spots[0], row[terms[0]], row[spots[0]])


def _rows(grid: Grid, layout: _Layout) -> Iterator[tuple[int, str, str]]:
    """The line, term and rate of each row that is not blank."""
    if layout.header < 0:
        yield grid.head_lines[0], grid.head[0][0], grid.head[0][1]
    body = grid.body(max(layout.header, 0), {layout.term: "text", layout.rate: "text"})
    if len(body.lines) > MAX_TERMS:
        raise InputError(f"has more than the limit of {MAX_TERMS:,} rows. Keep fewer terms.")
    if body.overlong:
        raise InputError(
            "has more fields than the header. Write decimals with a point, such as 0.03.",
            line=body.lines[body.overlong[0]],
        )
    columns = [
        [tidy(str("" if cell is None else cell)) for cell in body.columns[at]]
        for at in (layout.term, layout.rate)
    ]
    for line, term, rate in zip(body.lines, *columns, strict=True):
        if term or rate:
            yield line, term, rate
