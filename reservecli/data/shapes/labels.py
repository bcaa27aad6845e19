"""The spare columns of a table that hold a few labels, which may show its rows to be of different kinds."""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from reservecli.data.parsing.distinct import Distinct, as_text, distinct
from reservecli.data.rows import Rows
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers

# A column with more different texts than this is prose.
_MOST_LABELS = 2_000


@frozen(eq=False)
class LabelColumn:
    rows: Rows
    column: int
    cells: Distinct

    @property
    def header(self) -> str:
        return self.rows.layout.headers[self.column]

    @cached_property
    def places(self) -> Integers:
        return self.cells.places

    def labels(self, among: Flags | None = None) -> list[str]:
        """Those of the rows that are still in use, each once."""
        among = self.rows.live if among is None else among & self.rows.live
        used = np.bincount(self.places[among], minlength=len(self.cells.texts))
        return list(
            dict.fromkeys(text for text, count in zip(self.cells.texts, used, strict=True) if count and text)
        )

    def holding(self, *labels: str) -> Flags:
        """The rows in use with any of these labels."""
        return self.cells.where([text in labels for text in self.cells.texts]) & self.rows.live

    def where(self, *values: str) -> str:
        """The option that would keep these labels, as it is typed."""
        choice = f"{self.header}={','.join(values)}"
        return "--where " + (choice if re.fullmatch(r"[-\w=,/]+", choice) else f'"{choice}"')


def label_columns(rows: Rows) -> Iterator[LabelColumn]:
    for column in rows.layout.spare:
        cells = rows.body.columns.get(column)
        if cells is None or cells.dtype.is_float():
            continue
        if len(cells) > _MOST_LABELS and cells.n_unique() > _MOST_LABELS:
            # A description may end in the number of its claim or cheque.
            cells = as_text(cells).str.replace_all(r"\S*\d\S*", "")
            if cells.n_unique() > _MOST_LABELS:
                continue
        yield LabelColumn(rows, column, distinct(cells))
