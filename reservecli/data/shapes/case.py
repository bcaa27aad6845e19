"""A listing's case reserves and status: what the file's figures mean, and each claim's history from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reservecli.data.case import CaseHistory, Days, Indices
from reservecli.data.parsing.distinct import distinct
from reservecli.data.parsing.kinds import row_label, says_open
from reservecli.data.parsing.words import Vocabulary, words
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows, Selection
from reservecli.data.shapes.histories import Histories
from reservecli.data.shapes.sorting import CaseRows
from reservecli.errors import quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.phrases import counted, some_of
from reservecli.spec.calendar import as_date

# A balance is below zero only by a slip or for an expected recovery. More often than this, it is no balance.
_MOST_NEGATIVE = 0.1
# A file shows how it records case reserves once it has so many rows or steps.
_ENOUGH = 10
_FEWEST_CLOSED = 3
# Amounts may be rounded to whole units, each by itself.
_ROUNDING = 1.5
# What a difference of two sums may lose, as a share of them.
_LOST = 1e-9
_BALANCE = Vocabulary("balance|bal|outstanding|os|closing|current|total")


@frozen(eq=False)
class CaseFigures:
    """By row, with NaN where a row leaves the claim as it was."""

    values: Reals
    source: str  # as a message names it
    column: int
    incurred: bool = False  # the claim's payments are in it
    moves: bool | None = None  # it is a change, and not the state after it; None until that is known

    def outstanding(self, histories: Histories, values: Reals, paid: Reals) -> Reals:
        """The case reserve after each row. Values and payments are in the histories' order."""
        state = (
            histories.accumulated(values)
            if self.moves
            else histories.carried(values, np.nan if self.incurred else 0)
        )
        if not self.incurred:
            return state
        left = np.nan_to_num(state - histories.accumulated(paid))
        return np.where(np.abs(left) > _LOST * np.abs(np.nan_to_num(state)), left, 0)


def stated_figures(
    rows: Rows, numbers: Mapping[str, Reals], labelled: Sequence[CaseRows], amount: Reals
) -> CaseFigures | None:
    """The best of the file's figures, as its words describe them."""
    for role in ("outstanding", "reserve_change", "incurred"):
        if role in numbers and np.nansum(np.abs(numbers[role][rows.live])):
            header = rows.layout.headers[rows.column(role)]
            moves: bool | None = {
                "reserve_change": True,
                "incurred": bool(row_label(header).change) or None,
            }.get(role)
            if role == "outstanding" and role in dict(rows.options.columns):
                moves = False
            return CaseFigures(numbers[role], quoted(header), rows.column(role), role == "incurred", moves)
    return _from_rows(rows, labelled[0], amount) if labelled else None


def _from_rows(rows: Rows, labelled: CaseRows, amount: Reals) -> CaseFigures | None:
    values, labels = np.where(labelled.rows, amount, np.nan), labelled.labels
    for text in (text for text, label in labels.items() if label.change < 0):
        falls = labelled.column.holding(text)
        values[falls] *= 1 if (values[falls] < 0).any() else -1
    changes = any(label.change for label in labels.values())
    source = f"the rows of {some_of([quoted(text) for text in labels])}"
    if changes and any(not label.change and _BALANCE.search(words(text)) for text, label in labels.items()):
        leave_out_case(rows, f"{source} mix balances with changes", "Keep one kind with --where")
        return None
    return CaseFigures(values, source, labelled.column.column, labelled.kind == "incurred", changes or None)


def settled_figures(rows: Rows, figures: CaseFigures, sample: Histories, paid: Reals) -> CaseFigures | None:
    """Whether transactions' figures are balances or changes, by their values.

    None if they give no history.
    """
    values, paid, source = figures.values[sample.rows], paid[sample.rows], figures.source
    allowed = _MOST_NEGATIVE * np.count_nonzero(np.abs(values) > 0)

    def fits(way: CaseFigures) -> bool:
        return bool(
            np.count_nonzero(way.outstanding(sample, values, paid)[sample.ends_day] < -_ROUNDING) <= allowed
        )

    def closed(way: CaseFigures) -> int:
        left = way.outstanding(sample, values, paid)[sample.last]
        return int(np.count_nonzero((left == 0) & (sample.accumulated(paid)[sample.last] > 0)))

    ways = [replace(figures, moves=moves) for moves in (False, True) if figures.moves in (None, moves)]
    way = next(filter(fits, ways), None)
    # Some systems take payments off the reserve unasked: their `reserve` is incurred. Then that closes the
    # claims.
    best = max(
        filter(fits, [*ways, *(replace(each, incurred=True) for each in ways)]), key=closed, default=None
    )
    if way and best and closed(best) >= max(_FEWEST_CLOSED, 2 * closed(way) + 1):
        way = best
    if way is None:
        problem = f"{source} would often leave a case reserve below zero"
        leave_out_case(
            rows, problem, "Check the signs, and that the extract starts with each claim's first row"
        )
        return None
    before, after, _ = sample.steps(way.outstanding(sample, values, paid) if way.moves else values)
    changes, falls = (after != before).any(), (after < before).any()
    # Left empty, or never written, the balance of a closed claim would stay for ever.
    unclosed = (
        figures.moves is None
        and not (way.moves or way.incurred or (values == 0).any())
        and before.size >= _ENOUGH
    )
    if not changes or not (falls or before.size < _ENOUGH or (way.incurred and not way.moves)):
        problem = f"no case reserve ever falls in {source}, which may be each claim's latest figure"
        leave_out_case(rows, problem, "Give the reserve as it stood after each transaction")
        return None
    if unclosed and not (np.isnan(values).any() and figures.column == rows.layout.roles.get("outstanding")):
        leave_out_case(
            rows, f"no case reserve ever comes to 0 in {source}", "Give the balance of 0 when a claim closes"
        )
        return None
    if unclosed:
        rows.notes.append(f"An empty cell of {source} is a case reserve of 0.")
        way = replace(way, values=np.nan_to_num(way.values))
    what = "Incurred is" if way.incurred else "Case reserves are"
    rows.notes.append(f"{what} given as {'changes' if way.moves else 'balances'} in {source} (--paid-only).")
    return way


def covers_the_dates(rows: Rows, figures: CaseFigures, sample: Histories, on: Days, paid: Reals) -> bool:
    """Case reserves that stop half way, or begin late, would look like a change in their adequacy."""
    stated = on[rows.live & (np.abs(figures.values) > 0)]
    paying = rows.flags(sample.rows) & (np.abs(paid) > 0)
    # A book in run-off ends with payments that each close a claim, and whose rows say so.
    closing = rows.flags(sample.rows[sample.last & ~sample.first]) & (figures.values == 0)
    for side, flags, day in (
        ("stop at", (on > stated.max()) & ~closing, stated.max()),
        ("begin at", on < stated.min(), stated.min()),
    ):
        beyond = np.flatnonzero(paying & flags)
        if beyond.size >= max(_ENOUGH / 2, _MOST_NEGATIVE * np.count_nonzero(paying)):
            problem = (
                f"{figures.source} {side} {as_date(day)}, and {counted(beyond.size, 'payment')} lie beyond "
                f"({rows.lines(beyond)})"
            )
            leave_out_case(rows, problem, "Give them for every date")
            return False
    return True


def check_sum(rows: Rows, numbers: Mapping[str, Reals]) -> None:
    """In a loss run, incurred is paid plus outstanding."""
    if numbers.keys() >= {"amount", "incurred", "outstanding"}:
        gap = numbers["incurred"] - np.nan_to_num(numbers["outstanding"]) - np.nan_to_num(numbers["amount"])
        if (odd := np.flatnonzero(rows.live & (np.abs(gap) > _ROUNDING))).size:
            incurred, outstanding = (
                quoted(rows.layout.headers[rows.column(role)]) for role in ("incurred", "outstanding")
            )
            rows.notes.append(
                Caution(
                    f"{incurred} is not paid plus {outstanding} on {rows.lines(odd)}. The second is used."
                )
            )


def open_flags(rows: Rows) -> Reals | None:
    """1 for open and 0 for closed, by row. None if the column's words are not those of a claim's status."""
    cells = distinct(rows.cells("status"))
    meanings = [says_open(text) for text in cells.texts]
    if (
        any(text and meaning is None for text, meaning in zip(cells.texts, meanings, strict=True))
        and len(set(meanings) - {None}) < 2
    ):
        return None
    return cells.spread(np.array(meanings, dtype=float)) if set(meanings) - {None} else None


def case_history(
    rows: Rows,
    chosen: Selection,
    claim: Indices,
    on: Days,
    paid: Reals,
    figures: CaseFigures | None,
    is_open: Reals | None,
    notes: list[str],
) -> CaseHistory:
    """The claims, dates and payments are of the chosen rows. The figures and the flags are of all."""
    histories = Histories.of(np.arange(claim.size), claim, on)
    order, ends = histories.rows, histories.ends_day
    outstanding = None
    if figures is not None:
        outstanding = figures.outstanding(histories, figures.values[chosen][order], paid[order])[ends]
        if (below := order[ends][outstanding < -_ROUNDING]).size:
            lines = rows.lines(np.sort(np.arange(rows.size)[chosen][below]))
            what = "incurred is below paid" if figures.incurred else "the case reserve is below zero"
            notes.append(Caution(f"{what} on {lines}."))
    status = None if is_open is None else histories.carried(is_open[chosen][order], 1)[ends] > 0
    return CaseHistory(claim[order[ends]], histories.on[ends], outstanding, status)


def leave_out_case(rows: Rows, problem: str, remedy: str) -> None:
    rows.notes.append(Caution(f"case reserves are left out: {problem}. {remedy}, or say --paid-only."))
