"""The methods and the selection in review.xlsx, by formulas that reach back to the patterns."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from reservecli.render.review import projections, wording
from reservecli.render.review.cells import Addresses, enlivened, formulas, inputs
from reservecli.render.review.munich_sheet import MunichSheet
from reservecli.render.review.pattern_sheet import SELECTED, TO_ULTIMATE, PatternSheet
from reservecli.render.table import Column, Table
from reservecli.reviewing.worked import WorkedReview
from reservecli.spec.choices import LossBasis

# The columns of a basis's table.
_LATEST, _GROWTH, _DEVELOPED, _COUNTED, _USED_UP = range(5)
# Those of the exposure's.
_PLACE, _EXPOSURE, _ELAPSED, _EARNED = range(4)


class UltimatesSheet:
    def __init__(self, review: WorkedReview, patterns: Mapping[LossBasis, PatternSheet], prefix: str) -> None:
        self.review, self.patterns, self.working = review, patterns, review._workings.working
        self.count, self.names = len(review.origins), list(review.methods)
        self.exposure, self.priors, self.terms, self.ultimates, self.weights, self.ratios = (
            Addresses(f"{prefix}_{name}")
            for name in ("exposure", "priors", "terms", "ultimates", "weights", "ratios")
        )
        self.bases = {basis: Addresses(f"{prefix}_{basis}") for basis in patterns}
        self.on_exposure = [
            name for name, each in self.working.methods.items() if each.loss_ratios is not None
        ]
        self.cape_cods = [
            name for name in self.on_exposure if self.working.methods[name].choices.loss_ratio is None
        ]
        self.munich: dict[LossBasis, MunichSheet] = {}
        if any(each.method == "munich" for each in review.methods.values()) and review.ages[1:]:
            paid, incurred = patterns.values()
            self.munich = {"paid": MunichSheet(paid, incurred), "incurred": MunichSheet(incurred, paid)}

    def tables(self) -> Iterator[Table]:
        ultimates, *ratios = projections.by_origin(self.review)
        note = "Our model's ultimates are values: they come from a fit, and do not follow an edit."
        yield enlivened(
            replace(ultimates, notes=[note] * bool(self.review.model)), self.ultimates, self._ultimate
        )
        yield from (enlivened(each, self.ratios, self._loss_ratio) for each in ratios)
        if self.review.selected:
            yield self._weights()
        yield from map(self._basis, self.patterns)
        yield self._exposure()
        if self.on_exposure:
            yield self._priors()
        if self.cape_cods:
            yield self._terms()

    def total(self, line: int) -> str:
        """The ultimate of one of the methods, or after them of the selection."""
        return self.ultimates(self.count, line + 1)

    @property
    def latest(self) -> str:
        return self.ultimates(self.count, 0)

    def _ultimate(self, row: int, column: int) -> str | None:
        lines = [line for _, line in projections.lines(self.review)]
        line = lines[column - 1] if column else None
        if row == self.count:
            return None if line and line.ultimate is None else "SUM({above})"
        if not line:
            return next(iter(self.bases.values()))(row, _LATEST)
        if line.ultimates[row] is None:
            return None
        if line is not self.review.selected:
            return self._method(self.names[column - 1], row)
        typed, methods = (
            self.weights(row, len(self.names)),
            f"{self.ultimates(row, 1)}:{self.ultimates(row, len(self.names))}",
        )
        return (
            f"IF(ISNUMBER({typed}),{typed},SUMPRODUCT({self.weights.across(row, len(self.names))},{methods}))"
        )

    def _method(self, name: str, row: int) -> str | None:
        method = self.working.methods[name]
        at, pattern = self.bases[method.basis], self.patterns[method.basis]
        latest, to_come = at(row, _LATEST), f"(1-{at(row, _DEVELOPED)})"
        elapsed = f"*{self.exposure(row, _ELAPSED)}" * bool(self.working.occurred[row] < 1)
        match method.choices.method:
            case "model":
                return None
            case "munich" if self.munich and not np.isnan(pattern.pattern.cumulative[row]).all():
                last = self.munich[method.basis].completed(row, pattern.steps)
                return f"{last}*{pattern.factors(SELECTED, pattern.steps)}{elapsed}"
            case "munich" | "chain_ladder":
                return f"{latest}*{at(row, _GROWTH)}{elapsed}"
        expected = f"{self.priors(row, self.on_exposure.index(name))}*{self.exposure(row, _EARNED)}"
        blended = f"{latest}+{to_come}*{expected}"
        return {"expected_loss_ratio": expected, "benktander": f"{latest}+{to_come}*({blended})"}.get(
            method.choices.method, blended
        )

    def _loss_ratio(self, row: int, column: int) -> str | None:
        """The table leaves out a method that has none."""
        kept = [
            at
            for at, (_, line) in enumerate(projections.lines(self.review))
            if any(each is not None for each in (*line.loss_ratios, line.loss_ratio))
        ]
        known = np.isfinite(np.append(self.working.exposure, self.working.exposure.sum()))[row]
        if not column:
            return (self.exposure(row, _EARNED) if row < self.count else "SUM({above})") if known else None
        ultimate = self.ultimates(row, kept[column - 1] + 1)
        return f'IF(AND(ISNUMBER({ultimate}),{{1}}<>0),{ultimate}/{{1}},"")' if known else None

    def _weights(self) -> Table:
        working, titles = self.working, self.review._workings.titles
        columns = [
            inputs(titles[name], weights, kind="share")
            for name, weights in zip(self.names, working.weights.T, strict=True)
        ]
        sums = formulas(
            working.weights.sum(axis=1), lambda row: f"SUM({self.weights.across(row, len(self.names))})"
        )
        columns += [
            inputs("Typed\nultimate", working.typed, decimals=wording.decimals(self.review)),
            Column("Sum of\nweights", sums, kind="share"),
        ]
        note = "The selected ultimate is the typed one, or else the methods' weighted sum."
        return Table(
            [wording.origins(self.review), *columns], title="Weights", notes=[note], key=self.weights.key
        )

    def _basis(self, basis: LossBasis) -> Table:
        sheet, at, places = self.patterns[basis], self.bases[basis], wording.decimals(self.review)
        pattern, occurred = sheet.pattern, self.working.occurred
        growth, developed = (
            np.where(np.isnan(pattern.latest), np.nan, pattern.to_ultimate[pattern.column]),
            pattern.developed / occurred,
        )

        def share(row: int) -> str:
            return f"1/{at(row, _GROWTH)}" + f"/{self.exposure(row, _ELAPSED)}" * bool(occurred[row] < 1)

        columns = [
            Column(
                "Latest, C",
                formulas(pattern.latest, lambda row: f"N({sheet.values(row, pattern.column[row])})"),
                places,
            ),
            Column(
                "Factor to\nultimate",
                formulas(growth, lambda row: sheet.factors(TO_ULTIMATE, pattern.column[row])),
                kind="factor",
            ),
            Column("Developed, p", formulas(developed + 0 * growth, share), kind="share"),
        ]
        if any(self.working.methods[name].basis == basis for name in self.cape_cods):
            used = self.working.exposure * developed + 0 * pattern.latest
            columns += [
                Column(
                    "C, counted\nin Cape Cod",
                    formulas(pattern.latest + 0 * used, lambda row: at(row, _LATEST)),
                    places,
                ),
                Column(
                    "Used-up\nexposure, Ep",
                    formulas(used, lambda row: f"{self.exposure(row, _EARNED)}*{at(row, _DEVELOPED)}"),
                ),
            ]
        return Table(
            [wording.origins(self.review), *columns],
            title=f"{wording.noun(sheet.measure).capitalize()}: how far each origin has developed",
            key=at.key,
        )

    def _exposure(self) -> Table:
        working, at = self.working, self.exposure
        columns = [
            Column("Place, i", list(range(1, self.count + 1)), 0),
            inputs("Exposure", working.exposure / working.occurred),
            inputs("Elapsed\nshare", working.occurred, kind="share"),
            Column(
                "Exposure\nelapsed, E",
                formulas(working.exposure, lambda row: f"{at(row, _EXPOSURE)}*{at(row, _ELAPSED)}"),
            ),
        ]
        return Table([wording.origins(self.review), *columns], title="Exposure", key=at.key)

    def _priors(self) -> Table:
        columns = []
        for name in self.on_exposure:
            method, title = self.working.methods[name], self.review._workings.titles[name]
            assert method.loss_ratios is not None
            column = inputs(title, method.loss_ratios)
            if name in self.cape_cods:
                column = Column(title, formulas(method.loss_ratios, partial(self._cape_cod, name)))
            columns.append(
                replace(column, kind="share" if projections.has_loss_ratios(self.review) else "amount")
            )
        note = (
            "With L the loss ratio here, Bornhuetter-Ferguson and Cape Cod give C + (1 − p)LE. Benktander "
            "puts that in the place of LE."
        )
        return Table(
            [wording.origins(self.review), *columns],
            title="Expected loss ratios",
            notes=[note],
            key=self.priors.key,
        )

    def _cape_cod(self, name: str, row: int) -> str:
        """The origin's own weight is 1 even with no decay, where Excel would refuse 0^0."""
        at, column = self.bases[self.working.methods[name].basis], self.cape_cods.index(name)
        places, own = self.exposure.down(_PLACE, self.count), self.exposure(row, _PLACE)
        weights = f"({self.terms(0, column)}+({places}={own}))^ABS({places}-{own})"
        trend = f"(1+{self.terms(1, column)})^({own}-{places})"
        losses, used_up = (at.down(each, self.count) for each in (_COUNTED, _USED_UP))
        return f"SUMPRODUCT({weights},{trend},{losses})/SUMPRODUCT({weights},{used_up})"

    def _terms(self) -> Table:
        choices = {name: self.working.methods[name].choices for name in self.cape_cods}
        columns = [
            inputs(self.review._workings.titles[name], [each.decay, each.trend], kind="factor")
            for name, each in choices.items()
        ]
        return Table(
            [Column("Term", ["Decay", "Trend"], kind="text"), *columns],
            title="Cape Cod's decay and trend",
            key=self.terms.key,
        )
