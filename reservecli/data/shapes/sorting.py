"""Sorting rows by what a column of labels says of them: payments, case reserves, void or in doubt."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.data.parsing.kinds import (
    RowKind,
    RowLabel,
    describes_claims,
    heads_kinds,
    row_label,
    says_open,
    says_paid,
)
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
_NO = re.compile(r"(?i)n|no|false|f|0|nein|non")
_PAID_FLAG = Vocabulary("^(is )?(payment|paid|valid|approved)( flag| ind| yn)?$")
_VOID = Vocabulary(r"void(ed)?|storn\w+")
# These headers may as well be of a claim's class or cause.
_VAGUE = Vocabulary("^(type|kind|category|code|art|typ|tipo|nature|description)$")
# Movements of reserves fall about as often as they rise, and payments seldom do.
_OFTEN, _SELDOM, _FEWEST_ROWS = 0.25, 0.05, 10
# Under another header, they are known by being this share of all the rows too.
_BULK = 0.25
# A column with more labels than this may mention a reserve or a recovery by chance.
_MOST_KINDS = 30
_LONGEST_CODE = 4
_STATUS = Vocabulary("stat|status|statut|estado|stato|approval")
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
            _check_unknown_codes(rows, column, meanings.get(column.column, {}), amount, claims)
    return found


def _of_kind(labels: dict[str, RowLabel], kind: str) -> list[str]:
    return [text for text, label in labels.items() if label.kind == kind]


def _labels(rows: Rows, column: LabelColumn, claims: ClaimSample | None) -> dict[str, RowLabel]:
    """What each label means, if the column tells kinds of row apart. A cause or a region does not."""
    header, texts = words(column.header), [text for text in column.cells.texts if text]
    if (flagged := _flagged(column, texts, claims)) is not None:
        return flagged
    labels = _without_stray_letters({text: row_label(text) for text in texts})
    typed = rows.layout.roles.get("type") == column.column
    stated = typed and "type" in dict(rows.options.columns)
    if not stated and (_VAGUE.search(header) or not (typed or heads_kinds(column.header))):
        if not _any_unpaid(labels):
            return {}
        labels = dict.fromkeys(texts, RowLabel(None)) | _sure_labels(column, labels, claims)
        if not _any_unpaid(labels):
            return {}
    return _as_status(labels) if _STATUS.search(header) else labels


def _any_unpaid(labels: dict[str, RowLabel]) -> bool:
    return any(label.kind not in (None, "payment") for label in labels.values())


def _flagged(column: LabelColumn, texts: list[str], claims: ClaimSample | None) -> dict[str, RowLabel] | None:
    """The labels of a column such as `Void` or `Is Reserve`, which has the kind in its header."""
    header = words(column.header)
    flag = row_label(re.sub(r"\b(date|on|dt)\b", "", header))
    if not flag.known or not flag.kind or not any(map(_YES.fullmatch, texts)):
        return None
    varies = claims is not None and claims.varies(column.cells)
    if flag.kind == "payment":
        denied = [text for text in texts if _NO.fullmatch(text)]
        if varies and len(texts) == 2 and len(denied) == 1 and _PAID_FLAG.search(header):
            return dict.fromkeys(texts, flag) | {denied[0]: RowLabel("unsure")}
        return None
    if not flag.plain or (flag.kind in ("reserve", "incurred") and not re.search("^is |flag|ind", header)):
        return None
    if (len(texts) > 2 and "date" not in header) or not (flag.kind == "void" or varies or "revers" in header):
        return {}
    return {text: flag if _YES.fullmatch(text) else RowLabel("payment") for text in texts}


def _without_stray_letters(labels: dict[str, RowLabel]) -> dict[str, RowLabel]:
    """Among A, B and C, or I, M and E, no letter stands for a credit or an estimate."""
    kinds = [label.kind for text, label in labels.items() if len(text) == 1]
    if kinds.count(None) < 2 or "payment" in kinds:
        return labels
    return {text: RowLabel(None) if text.upper() in ("C", "E") else label for text, label in labels.items()}


def _sure_labels(
    column: LabelColumn, labels: dict[str, RowLabel], claims: ClaimSample | None
) -> dict[str, RowLabel]:
    """The labels that can be trusted under a header that does not say that it is of kinds."""
    header, texts = words(column.header), list(labels)
    void = {text: label for text, label in labels.items() if _VOID.search(words(text))}
    plain = {text: label for text, label in labels.items() if label.plain}
    paying = [text for text in texts if says_paid(text)]
    worded_paying = any(len(text) > 1 for text in paying)
    of_status = 2 * sum(says_open(text) is not None for text in texts) > len(texts)
    if (of_status and not worded_paying) or (
        describes_claims(column.header) and not plain.keys() & set(paying)
    ):
        return {text: plain[text] for text in void if text in plain}
    varies = claims is not None and claims.varies(column.cells)
    all_known = all(label.known for label in labels.values())
    # A description may end in the number of its claim or cheque.
    few = len({re.sub(r"\S*\d\S*", "", text) for text in texts}) <= _MOST_KINDS
    worded = _any_unpaid({text: label for text, label in labels.items() if not label.known})
    of_claims = "claim" in header or Vocabulary("(re)?open(ed)?|closed").search(words(" ".join(texts)))
    headed = _VAGUE.search(header) or (_STATUS.search(header) and not of_claims)
    if (varies and (headed or (few and worded))) or (paying and all_known and (varies or worded_paying)):
        return labels
    return plain if varies or claims is None else {text: plain[text] for text in void if text in plain}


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


def _check_unknown_codes(
    rows: Rows, column: LabelColumn, labels: dict[str, RowLabel], amount: Reals, claims: ClaimSample | None
) -> None:
    """Where a transaction's codes are not known, their signs may show that some are not payments."""
    if not 1 < len(column.cells.texts) <= _MOST_KINDS:
        return
    header = words(column.header)
    meanings = {text: row_label(text) for text in column.cells.texts}
    status = _STATUS.search(header) and not describes_claims(column.header)
    # Under `Category` or `Status`, codes that differ within a claim are those of its transactions.
    coded = _VAGUE.search(header) and all(len(text) <= _LONGEST_CODE for text in meanings)
    typed = (bool(labels) and heads_kinds(column.header)) or bool(
        (coded or (status and any(map(says_paid, meanings)))) and claims and claims.varies(column.cells)
    )
    if not typed and not (amount < 0).any():
        return
    texts = column.labels()
    doubtful = [text for text in texts if not meanings[text].plain and meanings[text].kind != "payment"]
    if not doubtful or len(texts) < 2:
        return
    _refuse_movements(rows, column, doubtful, amount, least_share=0 if typed else _BULK)
    unknown = [text for text in doubtful if meanings[text].kind is None and not meanings[text].known]
    unknown = [text for text in unknown if not (status and says_open(text) is not None)]
    if typed and unknown and (status or not Vocabulary("pay(ment)?|pmt|cheque|check").search(header)):
        names = some_of([quoted(text) for text in unknown])
        rows.notes.append(
            Caution(f"rows whose {quoted(column.header)} is {names} are counted as paid (--where).")
        )


def _refuse_movements(
    rows: Rows, column: LabelColumn, doubtful: Sequence[str], amount: Reals, least_share: float
) -> None:
    counts, falls = (
        np.bincount(column.places[rows.live & flags], minlength=len(column.cells.texts))
        for flags in (np.abs(amount) > 0, amount < 0)
    )
    share = {
        text: falls[at] / counts[at]
        for at, text in enumerate(column.cells.texts)
        if counts[at] >= max(_FEWEST_ROWS, least_share * counts.sum())
    }
    steady = [text for text in share if text and share[text] <= _SELDOM]
    for text in doubtful:
        if steady and _OFTEN <= share.get(text, 0) <= 1 - _SELDOM:
            message = (
                f"the amounts of {{}} rise and fall, as movements of reserves do. Keep only the payments "
                f"with {column.where(*steady)}, {_ALL_PAID}"
            )
            rows.refuse(column.holding(text), column.column, message)
