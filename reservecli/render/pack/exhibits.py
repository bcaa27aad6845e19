"""The pack's tables, which the terminal, the workbook and the report each lay out in their own way."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from reservecli.render.pack import wording
from reservecli.render.table import shown
from reservecli.render.views.prediction import SPLIT
from reservecli.render.views.quantiles import percent
from reservecli.results.close import ActualVsExpected, Close, ClosedSegment, Liability, MovementStep, Reserve

Kind = Literal["text", "code", "amount", "count", "share", "rate", "factor", "date", "place"]

# Decimals, and whether it is shown per cent. An amount's decimals are the pack's.
PLACES: dict[Kind, tuple[int, bool]] = {
    "count": (1, False),
    "share": (1, True),
    "place": (1, True),
    "rate": (3, True),
    "factor": (4, False),
}


@dataclass(frozen=True)
class Derived:
    """A figure, and its formula: {0} is the row's first cell, and {above} all the cells over this one."""

    value: float
    formula: str = "SUM({above})"


Cell = str | float | date | Derived | None


@dataclass(frozen=True)
class Exhibit:
    """With `total`, the last row is set off. `flagged` rows need a second look."""

    title: str
    columns: Sequence[tuple[str, Kind]]
    rows: Sequence[Sequence[Cell]]
    total: bool = True
    notes: Sequence[str] = ()
    flagged: frozenset[int] = frozenset()

    def without(self, *headings: str) -> "Exhibit":
        """Without these columns or any that is empty. For reading only: formulas are not renumbered."""
        kept = [
            at
            for at, (heading, _) in enumerate(self.columns)
            if heading not in headings and any(row[at] is not None for row in self.rows)
        ]
        rows = [[row[at] for at in kept] for row in self.rows]
        if self.total and 0 not in kept:
            rows[-1][0] = self.rows[-1][0]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)


def text(cell: Cell, kind: Kind, decimals: int) -> str:
    if cell is None or isinstance(cell, str | date):
        return shown(None if cell is None else str(cell))
    places, per_cent = PLACES.get(kind, (decimals, False))
    value = cell.value if isinstance(cell, Derived) else cell
    return shown(100 * value, places) + "%" if per_cent else shown(value, places)


def liability(close: Close) -> Exhibit:
    def row(name: str | None, each: Liability) -> list[Cell]:
        discount = Derived(each.discounted - each.undiscounted, "{3}-{1}")
        return [
            name,
            each.undiscounted,
            discount,
            each.discounted,
            each.risk_adjustment,
            Derived(each.liability, "{3}+{4}"),
        ]

    headings = "Undiscounted", "Discount", "Discounted", "Risk\nadjustment", "Liability"
    rows = [row(_name(segment), segment) for segment in close.segments]
    return Exhibit(
        "Liability",
        [("Segment", "text"), *_amounts(headings)],
        [*rows, [_summed(cell) for cell in row("Total", close)]],
        notes=list(filter(None, [wording.dependence(close)])),
    )


def reserves(segments: Sequence[ClosedSegment], *, by_origin: bool = True) -> Exhibit:
    """The IBNR table. Standard deviations do not add, so the total of several segments has none."""

    def figures(each: Reserve) -> list[float | None]:
        return [each.paid, each.unreported_claims, each.rbns, each.ibnr, each.undiscounted, each.discounted]

    parts: list[tuple[ClosedSegment, str | None, Reserve]] = [(each, None, each) for each in segments]
    if by_origin:
        parts = [(each, origin.origin or "All", origin) for each in segments for origin in each.origins]
    rows: list[list[Cell]] = [
        [_name(segment), label, *figures(each), _std(each)] for segment, label, each in parts
    ]
    totals = [_total(column) for column in zip(*(figures(each) for _, _, each in parts), strict=True)]
    split = [segment.ibnr is not None for segment in segments]
    return Exhibit(
        "Reserve and IBNR",
        [
            ("Segment", "text"),
            ("Origin", "text"),
            ("Paid to\ndate", "amount"),
            ("Unreported\nclaims", "count"),
            *_amounts(["RBNS", "IBNR", "Reserve", "Discounted", "Std dev of\nreserve"]),
        ],
        [*rows, ["Total", None, *totals, None if segments[1:] else _std(segments[0])]],
        notes=[SPLIT] * any(split) + [wording.NO_SPLIT] * (not all(split)),
    )


def periods(close: Close, most: int | None) -> tuple[list[str], list[float], list[float]]:
    """Their names, payments and present values. Past `most`, the last holds all the rest."""
    return (
        _shortened(wording.period_names(close), most),
        _gathered([flow.undiscounted for flow in close.cash_flows], most),
        _gathered([flow.discounted for flow in close.cash_flows], most),
    )


def run_off(close: Close, most: int | None = None) -> Exhibit:
    names, plain, discounted = periods(close, most)
    rows: list[list[Cell]] = [
        [
            name,
            None if name == "Later" else wording.period_end(close, flow),
            amount,
            worth,
            Derived(worth / amount, "{3}/{2}") if abs(amount) > 1e-9 * abs(close.undiscounted) else None,
        ]
        for name, flow, amount, worth in zip(names, close.cash_flows, plain, discounted, strict=False)
    ]
    return Exhibit(
        "Run-off",
        [
            ("Period", "text"),
            ("Ending", "date"),
            *_amounts(["Payments", "Discounted"]),
            ("Mean\nfactor", "factor"),
        ],
        [*rows, ["Total", None, Derived(close.undiscounted), Derived(close.discounted), None]],
    )


def cash_flows(close: Close, segments: Sequence[ClosedSegment], most: int | None = None) -> Exhibit:
    names = _shortened(wording.period_names(close), most)
    across = f"SUM({{3}}:{{{len(names) + 2}}})"
    origins = [(segment, origin) for segment in segments for origin in segment.origins]
    flows = [_gathered(origin.cash_flows, most) for _, origin in origins]
    rows: list[list[Cell]] = [
        [_name(segment), origin.origin or "All", Derived(origin.undiscounted, across), *amounts]
        for (segment, origin), amounts in zip(origins, flows, strict=True)
    ]
    totals = map(_total, [[origin.undiscounted for _, origin in origins], *zip(*flows, strict=True)])
    return Exhibit(
        "Cash flows by origin, undiscounted",
        [("Segment", "text"), ("Origin", "text"), *_amounts(["Reserve", *names])],
        [*rows, ["Total", None, *totals]],
    )


def movement(steps: Sequence[MovementStep]) -> Exhibit:
    rows: list[list[Cell]] = []
    for each in steps:
        label, meaning = wording.STEPS[each.step]
        rows.append([label, Derived(each.amount) if each.step == "closing" else each.amount, meaning])
    return Exhibit("Movement", [("Step", "text"), ("Amount", "amount"), ("What it is", "text")], rows)


def movement_by_segment(close: Close) -> Exhibit:
    named = [(_name(each), each.movement or ()) for each in close.segments]
    named += [(each.name or "Unnamed", each.movement) for each in close.removed_segments]
    tables = [{each.step: each.amount for each in steps} for _, steps in named]
    steps = [step for step in wording.STEPS if any(step in table for table in tables)]
    across = f"SUM({{1}}:{{{len(steps) - 1}}})"
    rows: list[list[Cell]] = [
        [name, *(table.get(step, 0.0) for step in steps[:-1]), Derived(table["closing"], across)]
        for (name, _), table in zip(named, tables, strict=True)
    ]
    totals = [_total([table.get(step, 0.0) for table in tables]) for step in steps]
    headings = ["\n".join(wording.STEPS[step][0].rsplit(" ", 1)) for step in steps]
    return Exhibit(
        "Movement by segment", [("Segment", "text"), *_amounts(headings)], [*rows, ["Total", *totals]]
    )


def actual_vs_expected(close: Close, compared: ActualVsExpected, *, by_origin: bool = True) -> Exhibit:
    parts = (
        [(each.segment or "All", each.origin or "All", each) for each in compared.origins]
        if by_origin
        else []
    )
    wholes = [(_name(each), None, each.actual_vs_expected) for each in close.segments if not by_origin]
    outcomes = [
        (name, origin, each) for name, origin, each in (*parts, *wholes, ("Total", None, compared)) if each
    ]
    rows: list[list[Cell]] = [
        [
            *(name, origin, each.actual, each.expected, Derived(each.actual - each.expected, "{2}-{3}")),
            *(each.low, each.high, each.percentile, "outside" if each.outside else ""),
        ]
        for name, origin, each in outcomes
    ]
    rows[-1][2:4] = Derived(compared.actual), Derived(compared.expected)
    ends = [f"{percent(compared.level)} range\n{end}" for end in ("from", "to")]
    return Exhibit(
        "Actual against expected",
        [
            ("Segment", "text"),
            ("Origin", "text"),
            *_amounts(["Actual", "Expected", "Difference", *ends]),
            ("Percentile", "place"),
            ("", "text"),
        ],
        rows,
        notes=list(wording.comparison_notes(close, compared)),
        flagged=frozenset(at for at, (_, _, each) in enumerate(outcomes) if each.outside),
    )


def distribution(close: Close, levels: Iterable[float] | None = None) -> Exhibit:
    wanted = {each.level for each in close.quantiles} if levels is None else {*levels, close.basis.confidence}
    rows: list[list[Cell]] = [
        [percent(each.level) if levels else each.level, each.value, each.value - close.discounted, each.tvar]
        for each in close.quantiles
        if each.level in wanted
    ]
    return Exhibit(
        "Distribution of the present value",
        [("Level", "text" if levels else "share"), *_amounts(["Quantile", "Above the\nmean", "TVaR"])],
        rows,
        total=False,
        notes=["The segments' quantiles are added, as if they all went wrong together."]
        * bool(close.segments[1:]),
    )


def curves(close: Close) -> Iterator[Exhibit]:
    bases = [
        ("Spot curve", close.basis.discount),
        ("Spot curve of the prior close", close.prior and close.prior.discount),
    ]
    for at, (title, discount) in enumerate(bases):
        if discount and discount.curve and not (at and discount == close.basis.discount):
            rows: list[list[Cell]] = [
                [spot.term, spot.rate, Derived((1 + spot.rate) ** -spot.term, "(1+{1})^-{0}")]
                for spot in discount.curve
            ]
            columns: list[tuple[str, Kind]] = [
                ("Term in\nyears", "factor"),
                ("Spot rate", "rate"),
                ("Factor", "factor"),
            ]
            yield Exhibit(title, columns, rows, total=False, notes=[wording.INTERPOLATION])


def _amounts(headings: Iterable[str]) -> list[tuple[str, Kind]]:
    return [(heading, "amount") for heading in headings]


def _name(segment: ClosedSegment) -> str:
    return segment.name or "All"


def _std(each: Reserve) -> Cell:
    return "infinite" if each.std is None else each.std


def _summed(cell: Cell) -> Cell:
    value = cell.value if isinstance(cell, Derived) else cell
    return Derived(value) if isinstance(value, float) else cell


def _total(amounts: Sequence[float | None]) -> Derived | None:
    """A total of some of the rows would look like a total of all."""
    known = [amount for amount in amounts if amount is not None]
    return Derived(math.fsum(known)) if len(known) == len(amounts) else None


def _shortened(names: list[str], most: int | None) -> list[str]:
    return names if most is None or len(names) <= most else [*names[: most - 1], "Later"]


def _gathered(amounts: Sequence[float], most: int | None) -> list[float]:
    if most is None or len(amounts) <= most:
        return list(amounts)
    return [*amounts[: most - 1], math.fsum(amounts[most - 1 :])]
