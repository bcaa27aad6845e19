"""Sorting rows by what a column of labels says of them: payments, case reserves, void or in doubt."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.data.parsing.kinds import RowKind, RowLabel, heads_kinds, row_label, says_open
from reservecli.data.parsing.words import Vocabulary, words
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.histories import ClaimSample
from reservecli.data.shapes.labels import LabelColumn
from reservecli.errors import quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.phrases import some_of

_YES = re.compile(r"(?i)y|yes|true|t|1|-1|x|j|ja|oui|si|\d{4}-.*|\d\d?[-/.].*")
_VOID = Vocabulary(r"void(ed)?|storn\w+")
# These headers may as well be of a claim's class or cause.
_VAGUE = Vocabulary("^(type|kind|category|code|art|typ|tipo|nature|description)$")
# Movements of reserves fall about as often as they rise, and payments seldom do.
_OFTEN, _SELDOM, _FEWEST_ROWS = 0.25, 0.05, 10
# Under another header, they are known by being this share of all the rows too.
_BULK = 0.25
# A column with more labels than this, or one of names, may mention a reserve or a recovery by chance.
_MOST_KINDS = 30
_PARTIES = Vocabulary("payee|vendor|supplier|claimant|insured|name|bank|cause")
_ALL_PAID = "or count every row as paid with --column type="


@frozen(eq=False)
class CaseRows:
    """The rows that hold case reserves or incurred amounts, and not payments."""

    kind: RowKind
    rows: Flags
    column: LabelColumn
    labels: dict[str, RowLabel]


def sort_rows(
    rows: Rows, columns: Sequence[LabelColumn], amount: Reals, claims: ClaimSample | None = None
) -> list[CaseRows]:
    """Leave out void rows, refuse those that may not be added, and return those of case reserves."""
    found: list[CaseRows] = []
    if rows.ignores("type"):
        return found
    telling = [(column, labels) for column in columns if (labels := _labels(rows, column, claims))]
    for column, labels in telling:
        _leave_out_void(rows, column, _of_kind(labels, "void"), amount, claims)
    for column, labels in telling:
        for kind in ("reserve", "incurred"):
            if (own := _of_kind(labels, kind)) and np.nansum(np.abs(amount[column.holding(*own)])):
                found.append(
                    CaseRows(kind, column.holding(*own), column, {text: labels[text] for text in own})
                )
    for column, labels in telling:
        payments = [text for text, label in labels.items() if label.kind in (None, "payment")]
        _refuse_credits(rows, column, _of_kind(labels, "credit"), payments, amount)
        # Rows that the user has asked for by name are not in doubt.
        if column.column not in rows.layout.where:
            keep = column.where(*payments or labels)
            message = (
                f"{{}} may not be money that has been paid. Keep only the payments with {keep}, {_ALL_PAID}"
            )
            rows.refuse(
                column.holding(*_of_kind(labels, "unsure")) & (np.abs(amount) > 0), column.column, message
            )
    meanings = {column.column: labels for column, labels in telling}
    for column in () if found else columns:
        if column.column not in rows.layout.where:
            _check_unknown_codes(rows, column, meanings.get(column.column, {}), amount)
    return found


def _of_kind(labels: dict[str, RowLabel], kind: str) -> list[str]:
    return [text for text, label in labels.items() if label.kind == kind]


def _labels(rows: Rows, column: LabelColumn, claims: ClaimSample | None) -> dict[str, RowLabel]:
    """What each label means, if the column tells kinds of row apart. A cause or a region does not."""
    header, texts = words(column.header), [text for text in column.cells.texts if text]
    flag = row_label(re.sub(r"\b(date|on|dt)\b", "", header))
    if (
        flag.plain
        and flag.kind in ("void", "credit", "unsure")
        and flag.kind
        and any(map(_YES.fullmatch, texts))
    ):
        if len(texts) > 2 and "date" not in header:
            return {}
        labels = {text: flag if _YES.fullmatch(text) else RowLabel("payment") for text in texts}
        varies = claims is not None and claims.varies(column.places)
        return labels if flag.kind == "void" or varies or "revers" in header else {}
    labels = {text: row_label(text) for text in texts}
    vague = bool(_VAGUE.search(header))
    typed = rows.layout.roles.get("type") == column.column
    if (typed and "type" in dict(rows.options.columns)) or (
        (typed or heads_kinds(column.header)) and not vague
    ):
        return _as_status(labels) if "status" in header else labels
    if not any(label.kind not in (None, "payment") for label in labels.values()):
        return {}
    varies = claims is not None and claims.varies(column.places)
    paying = [text for text, label in labels.items() if label.kind == "payment" and label.known]
    if sum(says_open(text) is not None for text in texts) * 2 > len(texts) and not any(
        len(text) > 1 for text in paying
    ):
        sure = False
        labels = {text: label for text, label in labels.items() if _VOID.search(words(text))}
    else:
        all_known = all(label.known for label in labels.values())
        few = len(texts) <= _MOST_KINDS and not _PARTIES.search(header)
        worded = any(label.kind not in (None, "payment") and not label.known for label in labels.values())
        sure = (varies and (vague or (few and worded))) or (
            bool(paying) and all_known and (varies or any(len(text) > 1 for text in paying))
        )
        if claims is not None and not varies and not sure:
            labels = {text: label for text, label in labels.items() if _VOID.search(words(text))}
    labels = {text: label if sure or label.plain else RowLabel(None) for text, label in labels.items()}
    if not any(label.kind not in (None, "payment") for label in labels.values()):
        return {}
    labels = dict.fromkeys(texts, RowLabel(None)) | labels
    return _as_status(labels) if "status" in header else labels


def _as_status(labels: dict[str, RowLabel]) -> dict[str, RowLabel]:
    """An outstanding cheque is no reserve, and a status of C is cleared and no credit."""

    def status(label: RowLabel) -> RowLabel:
        if label.kind == "credit" and not label.plain:
            return RowLabel("payment")
        return replace(label, kind="unsure") if label.kind == "reserve" else label

    return {text: status(label) for text, label in labels.items()}


def _leave_out_void(
    rows: Rows, column: LabelColumn, labels: Sequence[str], amount: Reals, claims: ClaimSample | None
) -> None:
    """A void payment was never made. A negative one takes back a row that is still there, and so is kept."""
    if not labels:
        return
    void = column.holding(*labels)
    positive, negative = amount[void & (amount > 0)].sum(), -amount[void & (amount < 0)].sum()
    if negative and not positive:
        return
    others = [text for text in column.labels() if text not in labels]
    # Under a kind of transaction, an unsigned void may be a second row for a payment that is also listed.
    twins = claims is not None and claims.all_have_twins(void, rows.live & ~void, amount)
    if (negative and not np.isclose(positive, negative)) or (
        twins and not negative and "status" not in words(column.header)
    ):
        message = (
            f"{{}} may mark a payment that was never made, or take back another row. Leave such rows out "
            f"with {column.where(*others)}, subtract them with {column.where(*others, f'-{labels[0]}')}, "
            f"{_ALL_PAID}"
        )
        if column.column not in rows.layout.where:
            rows.refuse(void, column.column, message)
    else:
        rows.leave_out(void, f"void, as {quoted(column.header)} says")


def _refuse_credits(
    rows: Rows, column: LabelColumn, credits: Sequence[str], payments: Sequence[str], amount: Reals
) -> None:
    """Money that comes back must have the other sign.

    Among such amounts, a few of this sign are reversals.
    """
    if not credits:
        return
    paid = np.sign(np.nansum(amount[rows.live & ~column.holding(*credits)]))
    for text in credits:
        signs = np.sign(np.nan_to_num(amount)) * column.holding(text) * paid
        if signs.sum() > 0:
            message = (
                f"{{}} has a {'positive' if paid > 0 else 'negative'} amount, which would be added to the "
                f"payments. Subtract such rows with "
                f"{column.where(*payments, *(f'-{each}' for each in credits))}, leave them out with "
                f"{column.where(*payments)}, {_ALL_PAID}"
            )
            rows.refuse(signs > 0, column.column, message)


def _check_unknown_codes(rows: Rows, column: LabelColumn, labels: dict[str, RowLabel], amount: Reals) -> None:
    """Where a transaction's codes are not known, their signs may show that some are not payments."""
    typed = bool(labels) and heads_kinds(column.header)
    if not 1 < len(column.cells.texts) <= _MOST_KINDS or not (typed or (amount < 0).any()):
        return
    texts = column.labels()
    meanings = {text: row_label(text) for text in texts}
    doubtful = [text for text in texts if not meanings[text].plain and meanings[text].kind != "payment"]
    unknown = [text for text in doubtful if meanings[text].kind is None and not meanings[text].known]
    if not doubtful or len(texts) < 2:
        return
    counts, falls = (
        np.bincount(column.places[rows.live & flags], minlength=len(column.cells.texts))
        for flags in (np.abs(amount) > 0, amount < 0)
    )
    share = {
        text: falls[at] / counts[at]
        for at, text in enumerate(column.cells.texts)
        if counts[at] >= max(_FEWEST_ROWS, 0 if typed else _BULK * counts.sum())
    }
    steady = [text for text in texts if share.get(text, 1) <= _SELDOM]
    for text in doubtful:
        if steady and _OFTEN <= share.get(text, 0) <= 1 - _SELDOM:
            message = (
                f"the amounts of {{}} rise and fall, as movements of reserves do. Keep only the payments "
                f"with {column.where(*steady)}, {_ALL_PAID}"
            )
            rows.refuse(column.holding(text), column.column, message)
    if typed and unknown and not Vocabulary("pay(ment)?|pmt|cheque|check").search(words(column.header)):
        names = some_of([quoted(text) for text in unknown])
        rows.notes.append(
            Caution(f"rows whose {quoted(column.header)} is {names} are counted as paid (--where).")
        )
