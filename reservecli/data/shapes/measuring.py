"""What a triangle's values are, where its headers do not tell: by a column of measures, or as loss ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reservecli.data.finding.headers import TRIANGLE_VALUES, plain
from reservecli.data.parsing.kinds import row_label
from reservecli.data.parsing.titles import contents_named, names_ratios, subject
from reservecli.data.parsing.words import words
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.cells import PlacedCells
from reservecli.data.shapes.labels import LabelColumn
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals

# Loss ratios, written as fractions, stay below this. Written in points they are a hundred times as large.
_HIGHEST_RATIO = 4.0
# Amounts that are all below this share of their premiums are not in the premiums' unit.
_LEAST_SHARE = 0.03
# A case reserve is seldom below zero, and its movements often are.
_MOST_NEGATIVE = 0.2
_HIGH = 0.9  # the quantile that stands for a table's large values, whatever one cell holds
_CODED: dict[str | None, str] = {"payment": "paid", "reserve": "outstanding", "incurred": "incurred"}
# Paid falls only at a recovery. Incurred falls at many of its steps.
_MANY_FALLS, _FEWEST_FALLS = 0.25, 3


@frozen(eq=False)
class MeasureColumn:
    """A column that says of each row whether it is paid, incurred or something else."""

    column: LabelColumn
    rows: Mapping[str, Flags]  # by role
    labels: Mapping[str, str]  # by role
    premiums: Flags


def measure_column(rows: Rows, columns: Sequence[LabelColumn], amount: Reals) -> MeasureColumn | None:
    for column in [] if rows.ignores("type") else columns:
        named = {text: contents_named(text) for text in column.labels()}
        coded = {text: _CODED.get(label.kind) if (label := row_label(text)).known else None for text in named}
        if (
            all(coded.values())
            and "paid" in coded.values()
            and len(set(coded.values())) > 1
            and not all(named.values())
        ):
            return _sorted(rows, column, {text: named[text] or coded[text] for text in named}, amount)
        sure = {what for text, what in named.items() if not subject(text) - {"gross", "net"}}
        if not (sure & set(TRIANGLE_VALUES)) - {"paid"} and not (
            "paid" in named.values() and sure - {"paid", None}
        ):
            continue
        named = {
            text: what or ("paid" if row_label(text).kind == "payment" else None)
            for text, what in named.items()
        }
        if 2 * sum(what is not None for what in named.values()) > len(named):
            return _sorted(rows, column, named, amount)
    return None


def _sorted(rows: Rows, column: LabelColumn, named: Mapping[str, str | None], amount: Reals) -> MeasureColumn:
    roles: dict[str, list[str]] = {}
    chosen = column.column in rows.layout.where
    for text, what in named.items():
        subtracted = rows.signs is not None and (rows.signs[column.holding(text)] < 0).all()
        if what == "outstanding" and np.mean(amount[column.holding(text)] < 0) > _MOST_NEGATIVE:
            what = "reserve_change"
        if what is None or row_label(text).kind == "credit":
            what = "paid" if chosen and (subtracted or what is None) else "unclear"
        roles.setdefault(what, []).append(text)
    firsts = [texts[0] for role, texts in roles.items() if role in TRIANGLE_VALUES]
    for role, texts in roles.items():
        unlike = [
            text
            for text in texts
            if words(text) != words(texts[0]) and role in TRIANGLE_VALUES and not chosen
        ]
        doubtful = texts if role == "unclear" else unlike
        if doubtful:
            message = (
                f"{{}} may or may not belong with {quoted(firsts[0] if role == 'unclear' else texts[0])}. "
                f"Name the rows to read, as in {column.where(*firsts)}. Those of one kind are added, and a "
                f"minus subtracts."
            )
            rows.refuse(column.holding(*doubtful), column.column, message)
    premiums = column.holding(*roles.get("exposure", []))
    flags = {role: column.holding(*roles[role]) for role in TRIANGLE_VALUES if role in roles}
    rows.refuse(
        column.holding("") & (np.abs(amount) > 0),
        column.column,
        "{} does not say what the value is. Fill it in.",
    )
    rows.leave_out(premiums, "of premiums")
    rows.leave_out(~np.logical_or.reduce(list(flags.values())), "of other measures")
    said = ", ".join(f"{role}={'+'.join(map(quoted, roles[role]))}" for role in flags)
    rows.notes.append(f"{quoted(column.header)} says what each value is: {said}.")
    return MeasureColumn(column, flags, {role: roles[role][0] for role in flags}, premiums)


def as_payments(rows: Rows, cells: PlacedCells, *, cumulative: bool) -> PlacedCells:
    """The cells of a table that is taken as paid, unless its values speak against that."""
    layout, paid = rows.layout, cells.values["paid"]
    titled = any(contents_named(title) == "paid" for title in layout.titles)
    if rows.signs is None and (paid < 0).any() and not (paid > 0).any():
        if titled:
            rows.notes.append(
                Caution("every payment is negative, as accounts show them. The signs are reversed.")
            )
            return replace(cells, values={**cells.values, "paid": -paid})
        rows.notes.append(
            Caution("every amount is negative. If accounts show payments so, reverse the signs.")
        )
    elif layout.ages and cumulative and not titled and "paid" not in dict(rows.options.columns):
        order = np.lexsort((cells.time, cells.row))
        before, after = paid[order][:-1], paid[order][1:]
        steps = (np.diff(cells.row[order]) == 0) & (before != after) & (after > 0)
        falls = np.count_nonzero(steps & (after < before))
        if falls >= max(_FEWEST_FALLS, _MANY_FALLS * np.count_nonzero(steps)):
            doubt = "though they often fall, as incurred does"
            rows.notes.append(Caution(f"values are taken as paid, {doubt} (--column incurred=values)."))
    return cells


def are_counts(rows: Rows, values: Mapping[str, Reals]) -> bool:
    """Whether `Reported claims` are numbers of claims: whole, and far below the amounts paid."""
    roles = rows.layout.roles
    if (
        "incurred" not in values
        or "paid" not in values
        or "reported_count" in values
        or "incurred" not in roles
    ):
        return False
    if "incurred" in dict(rows.options.columns) or not plain(rows.layout.headers[roles["incurred"]]).endswith(
        ("reported", "reportedclaims")
    ):
        return False
    reported, paid = (np.nan_to_num(values[role]) for role in ("incurred", "paid"))
    return bool(not (reported % 1).any() and 2 * np.abs(reported).sum() < np.abs(paid).sum())


def ratio_scale(rows: Rows, values: Reals, premiums: Reals | None, *, percent: bool) -> float | None:
    """What a wide triangle's loss ratios are written as parts of: 1 or 100.

    None if its values are amounts.
    """
    layout, sizes = rows.layout, np.abs(values[np.abs(values) > 0])
    if not sizes.size or layout.contents.endswith("count") or (rows.ignores("exposure") and not percent):
        return None
    large = np.quantile(sizes, _HIGH)
    # `Loss ratio review` may stand above amounts. The title that says what the values are would not.
    titles = [title for title in layout.titles if names_ratios(title)]
    own = [title for title in titles if contents_named(title) or not subject(title)]
    scale, reason = None, ""
    if percent or (own and _HIGHEST_RATIO < large <= 100 * _HIGHEST_RATIO):
        scale = 100.0
    elif large <= _HIGHEST_RATIO and (titles or any(map(names_ratios, layout.grid.headings))):
        scale = 1.0
    elif large <= _HIGHEST_RATIO and premiums is not None and large < _LEAST_SHARE * np.nanmedian(premiums):
        scale = 1.0 if "prem" in plain(layout.headers[layout.roles["exposure"]]) else None
        reason = ", since they are so small beside the premiums"
    if scale and premiums is None:
        raise InputError(
            "holds loss ratios, and has no premiums by which to turn them into amounts. Put a column of "
            "premiums beside the origins, within any --range, or name it with --column exposure=HEADER.",
            line=layout.line,
        )
    if scale:
        note = (
            f"alues are loss ratios{reason}: each is multiplied by its origin's premium (--column exposure=)."
        )
        rows.notes.append(Caution(f"v{note}") if reason else f"V{note}")
    return scale
