"""Which segment each row is in."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.data.formats.grid import Body
from reservecli.data.parsing.distinct import distinct
from reservecli.data.reading import Caution
from reservecli.errors import InputError, quoted
from reservecli.phrases import some_of

# More than this is a column of claims or of dates, named by mistake.
MOST_SEGMENTS = 20_000


def read_segments(
    body: Body, by: Sequence[int], notes: list[str]
) -> tuple[Sequence[str | None], NDArray[np.uint16]]:
    """The segments' names, and each row's place among them. Several columns give names such as 337/motor."""
    keys: list[tuple[str, ...]] = [()]
    codes = np.zeros(len(body.lines), dtype=np.uint16)
    for column in by:
        labels = distinct(body.columns[column])
        pairs = pl.Series(codes.astype(np.int64) * len(labels.texts) + labels.places)
        seen = pairs.unique()
        if len(seen) > MOST_SEGMENTS:
            raise InputError(
                f"gives more than the limit of {MOST_SEGMENTS:,} segments. Use a coarser column.", ("--by",)
            )
        code_of: dict[tuple[str, ...], int] = {}
        recode = {
            pair: code_of.setdefault((*keys[old], labels.texts[new] or "(blank)"), len(code_of))
            for pair in seen.sort()
            for old, new in [divmod(pair, len(labels.texts))]
        }
        keys, codes = list(code_of), pairs.replace_strict(recode, return_dtype=pl.UInt16).to_numpy()
    names = ["/".join(key) for key in keys]
    spellings = Counter(name.casefold() for name in names)
    if alike := [quoted(name) for name in names if spellings[name.casefold()] > 1]:
        notes.append(Caution(f"{some_of(alike)} are spelt alike, but kept as separate segments."))
    return [name or None for name in names], codes
