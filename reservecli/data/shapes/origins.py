"""A column of origins, in a triangle or in a listing."""

import numpy as np

from reservecli.data.parsing.ages import unit_named
from reservecli.data.parsing.dates import DateStyle
from reservecli.data.parsing.distinct import Distinct
from reservecli.data.parsing.periods import PeriodLabel, names_earlier_origins, read_periods
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.axis import PeriodAxis, read_axis
from reservecli.errors import quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags


@frozen(eq=False)
class OriginColumn:
    rows: Rows
    cells: Distinct
    periods: list[PeriodLabel | None]

    @classmethod
    def of(cls, rows: Rows, cells: Distinct, style: DateStyle) -> "OriginColumn":
        unit = unit_named(rows.layout.headers[rows.column("origin")])
        return cls(rows, cells, read_periods(cells.texts, style, unit))

    @property
    def unread(self) -> Flags:
        return self.cells.where([period is None for period in self.periods])

    def leave_out_earlier(self, valued: Flags) -> None:
        """Origins that are lumped together have no one age, so they cannot be developed."""
        if not any(self.periods):
            return
        labels = zip(self.cells.texts, self.periods, strict=True)
        earlier = self.cells.where(
            [period is None and names_earlier_origins(text) for text, period in labels]
        )
        if (row := np.flatnonzero(earlier & valued & self.rows.live)).size:
            label = quoted(self.rows.text(self.rows.column("origin"), row[0]))
            self.rows.notes.append(
                Caution(f"{label} is left out, so the reserve has nothing for those origins.")
            )
            self.rows.leave_out(row, "of earlier origins")

    def axis(self) -> PeriodAxis:
        return read_axis(self.rows, "origin", self.cells, self.periods)
