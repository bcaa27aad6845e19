"""A column as its distinct texts. Dates and labels repeat, so each spelling is understood only once."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.maths.arrays import Flags

# What a cell may say in place of a value.
NOT_KNOWN = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "\\n", "."})
TOTAL = re.compile(
    r"\b(sub-?)?totals?\b|^(sum|all|summe|gesamt\w*|totaal|totale|somme|suma)\b|^(合計|合计|итого)",
    re.IGNORECASE,
)

_TIME_OF_DAY = r"(?i)[T\s:,]+\d{1,2}:\d\d(:\d\d([.,:]\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d(:?\d\d)?)?\s*$"


@dataclass(frozen=True, eq=False)
class Distinct:
    """Row i says `texts[codes[i]]`. Texts are tidy, in order of first use, and so need not all differ."""

    texts: list[str]
    codes: NDArray[np.unsignedinteger]

    def where(self, flags: list[bool]) -> Flags:
        """Flags by text, as flags by row."""
        if not any(flags):
            return np.zeros(self.codes.size, dtype=bool)
        return np.array(flags).take(self.codes)

    def among(self, rows: Flags) -> list[str]:
        """The texts that some rows use."""
        used = np.bincount(self.codes[rows], minlength=len(self.texts))
        return [text for text, count in zip(self.texts, used, strict=True) if count]


def distinct(cells: pl.Series, *, timeless: bool = False) -> Distinct:
    """Encode a column, without its times of day if `timeless`."""
    cells = as_text(cells).fill_null("")
    if timeless and cells.head(100).str.contains(":", literal=True).any():
        cells = cells.str.replace(_TIME_OF_DAY, "")
    spellings = cells.unique(maintain_order=True)
    codes = cells.cast(pl.Enum(spellings)).to_physical().to_numpy()
    if timeless:
        spellings = spellings.str.replace(_TIME_OF_DAY, "")
    return Distinct([tidy(text) for text in spellings.to_list()], codes)


def as_text(cells: pl.Series) -> pl.Series:
    """Any column as text, with whole numbers written without a point."""
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def tidy(text: str) -> str:
    """Text with one spelling for each letter, digit and space."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFKC", text)).split())


def timeless(text: str) -> str:
    """A date without its time of day."""
    return re.sub(_TIME_OF_DAY, "", text)


def natural_order(text: str) -> list[str | int]:
    """A key that sorts s2 before s10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d{1,18})", text))]
