"""The Munich chain ladder in review.xlsx, step by step as in `classical/munich.py`."""

from collections.abc import Iterator

import numpy as np

from reservecli.classical.development import ROUNDING, Links, quotient
from reservecli.classical.munich import MunichSide, munich
from reservecli.maths.arrays import Reals
from reservecli.render.review import wording
from reservecli.render.review.cells import Addresses, derived, enlivened
from reservecli.render.review.pattern_sheet import SELECTED, VOLUME, PatternSheet
from reservecli.render.table import Cell, Column, Table
from reservecli.render.triangles import triangle_table

_ROWS = ("Average f", "σ²", "Ratio q", "ρ²", "Σ xy", "Σ x²", "λ", "λσ/ρ")
_AVERAGE, _SIGMA, _RATIO, _RHO, _PRODUCTS, _SQUARES, _SLOPE, _GAIN = range(len(_ROWS))


class MunichSheet:
    """One side: `own` is corrected by its distance from `other`."""

    def __init__(self, own: PatternSheet, other: PatternSheet) -> None:
        self.own, self.other = own, other
        self.y, self.x, self.terms, self.completed = (
            Addresses(f"{own.values.key}_{name}") for name in ("y", "x", "terms", "completed")
        )
        now, beside = own.pattern.cumulative[:, :-1], other.pattern.cumulative[:, :-1]
        self.across = Links(now, beside, np.ones(now.shape, dtype=bool)).only(~np.isnan(now + beside))

    def tables(self, opposite: "MunichSheet") -> Iterator[Table]:
        own, noun, other = self.own, wording.noun(self.own.measure), wording.noun(self.other.measure)
        yield self._completed(opposite)
        yield self._terms()
        y, x = _deviations(own.pattern.links), _deviations(self.across)

        def link(row: int, step: int) -> Cell:
            before, after = own.values(row, step), own.values(row, step + 1)
            formula = f"({after}-{self.terms(_AVERAGE, step)}*{before})/SQRT(ABS({before}))"
            return derived(y[row, step], f'IF(AND({own.used(row, step)}=1,{before}<>0),{formula},"")')

        def ratio(row: int, step: int) -> Cell:
            now, beside = own.values(row, step), self.other.values(row, step)
            return derived(
                x[row, step], f'IF({now}=0,"",({beside}-{self.terms(_RATIO, step)}*{now})/SQRT(ABS({now})))'
            )

        yield own.grid(f"y = (next {noun} − f × {noun})/√{noun}", self.y, own.every.used, link, 4)
        yield own.grid(f"x = ({other} − q × {noun})/√{noun}", self.x, self.across.used, ratio, 4)

    def _completed(self, opposite: "MunichSheet") -> Table:
        own, sheets = self.own, sorted([self.own, self.other], key=lambda sheet: sheet.measure != "paid")
        sides = (
            MunichSide(p.cumulative, p.links, p.factors, p.links.variances())
            for p in (each.pattern for each in sheets)
        )
        joint = munich(*sides)
        values, beside = getattr(joint, own.measure), getattr(joint, self.other.measure)

        def formula(row: int, age: int) -> str | None:
            if np.isnan(values[row, age]):
                return None
            if not np.isnan(own.pattern.cumulative[row, age]):
                return own.values(row, age)
            now, step = self.completed(row, age - 1), age - 1
            gap = f"{opposite.completed(row, step)}-{self.terms(_RATIO, step)}*{now}"
            return f"{own.factors(SELECTED, step)}*{now}" + f"+{self.terms(_GAIN, step)}*({gap})" * bool(
                np.isfinite(beside[row, step])
            )

        title = f"{own.measure.capitalize()}, completed: f × itself + λσ/ρ × (the other − q × itself)"
        return enlivened(
            triangle_table(title, own.review.origins, own.review.ages, values), self.completed, formula
        )

    def _terms(self) -> Table:
        own, links, at, count = self.own, self.own.pattern.links, self.terms, self.own.count
        sigmas, rhos = links.variances(), self.across.variances()
        x, y = self.across.residuals(), links.residuals()
        products, squares = np.nansum(x * y, axis=0), np.nansum(x**2 + 0 * y, axis=0)
        slope = float(quotient(products.sum(), squares.sum(), 0))
        spread = np.where(rhos < ROUNDING**2 * np.abs(self.across.volume), 0, rhos)
        gains = np.nan_to_num(slope * np.sqrt(quotient(sigmas, spread, 0)))
        figures = [
            links.factors(),
            sigmas,
            self.across.factors(),
            rhos,
            products,
            squares,
            np.full(own.steps, slope),
            gains,
        ]
        columns = []
        for step in range(own.steps):
            now, beside, xs, ys = (
                table.down(step, count) for table in (own.values, self.other.values, self.x, self.y)
            )
            sigma, rho = at(_SIGMA, step), at(_RHO, step)
            # Equal ratios differ from their average by rounding alone.
            floor = f"{ROUNDING**2:G}*ABS(SUM({now}))"
            paired = f"AND(COUNT({ys})>1,COUNT({xs})>1,N({sigma})>{floor},N({rho})>{floor})"
            slope_formula = (
                f"IFERROR(SUM({at.across(_PRODUCTS, own.steps)})/SUM({at.across(_SQUARES, own.steps)}),0)"
            )
            texts = [
                f"IF(ISNUMBER({own.factors(VOLUME, step)}),{own.factors(VOLUME, step)},1)",
                self._variance(_SIGMA, ys, step),
                f"IFERROR(SUMPRODUCT(--ISNUMBER({now}),{beside})/SUMPRODUCT(--ISNUMBER({beside}),{now}),1)",
                self._variance(_RHO, xs, step),
                f"IF({paired},SUMPRODUCT({xs},{ys})/SQRT({sigma}*{rho}),0)",
                f"IF({paired},SUMPRODUCT({xs},{xs},--ISNUMBER({ys}))/{rho},0)",
                at(_SLOPE, 0) if step else slope_formula,
                f"IF(N({rho})>{floor},{at(_SLOPE, step)}*SQRT(N({sigma})/{rho}),0)",
            ]
            columns.append(
                Column(
                    own.heading(step),
                    [derived(each[step], text) for each, text in zip(figures, texts, strict=True)],
                    4,
                )
            )
        note = (
            "x and y are scaled by ρ and σ in the two sums. A variance that rests on one ratio follows "
            "Mack's rule."
        )
        title = f"{own.measure.capitalize()}: the terms of each step"
        return Table([Column("Term", _ROWS, kind="text"), *columns], title=title, notes=[note], key=at.key)

    def _variance(self, row: int, deviations: str, step: int) -> str:
        earlier, last = (self.terms(row, max(step - back, 0)) for back in (2, 1))
        rule = f'IFERROR(MIN(IF({earlier}=0,0,{last}^2/{earlier}),{earlier}*1,{last}*1),"")'
        otherwise = ['""', last, rule][min(step, 2)]
        return f"IF(COUNT({deviations})>1,SUMSQ({deviations})/(COUNT({deviations})-1),{otherwise})"


def _deviations(links: Links) -> Reals:
    return quotient(links.after - links.factors() * links.before, np.sqrt(np.abs(links.before)), np.nan)
