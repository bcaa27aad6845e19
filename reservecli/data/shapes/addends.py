"""Whether a file's rows may be added up: in one currency, on one basis, and none the sum of the others."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from reservecli.data.conventions import read_numbers, refuse_mixed_currencies
from reservecli.data.finding.headers import CASE_ROLES
from reservecli.data.parsing.distinct import TOTAL_LABELS, Distinct, distinct
from reservecli.data.parsing.kinds import describes_claims, reinsurance_basis
from reservecli.data.parsing.numbers import CURRENCY
from reservecli.data.parsing.words import Vocabulary, others, words
from reservecli.data.reading import Caution
from reservecli.data.rows import TOTALS, Rows
from reservecli.data.shapes.labels import LabelColumn
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Reals

_CURRENCY_WORDS = Vocabulary(r"currency|ccy|curr?|crcy|\w*wahrung|waers|devise|moneda|divisa|moeda|valuta")
_CURRENCY_NAMES = r"(?i:(\w+ )?(euros?|dollars?|pounds?|sterling|yen|francs?|kron[aeo]r?|rupees?|pesos?))"
_CONVERTED = Vocabulary("converted|base|reporting|functional|home|group")
# The codes of ISO 4217 that `CURRENCY` leaves out, since beside a number they may be words.
_RARER_CURRENCIES = (
    "AFN|ALL|AMD|ANG|AOA|AZN|BAM|BBD|BDT|BHD|BMD|BND|BSD|BWP|BYN|CRC|DOP|DZD|ETB|FJD|GEL|GHS|GTQ|HNL|HRK"
    "|IQD|IRR|JMD|JOD|KHR|KYD|KZT|LBP|LKR|MDL|MKD|MNT|MOP|MUR|MZN|NAD|NIO|NPR|OMR|PAB|PEN|PGK|PYG|RSD|RWF"
    "|TND|TTD|TZS|UGX|UYU|UZS|VES|XAF|XCD|XOF|XPF|ZMW"
)
# What a claim costs besides, or gets back.
_COSTS = (
    r"[au]?lae|d?cce?|expenses?|exp|fees?|legal|handling|defen[cs]e"
    r"|medical|med|indemnity|\w*kosten|frais|honoraires|gastos|aoe?|(?<=paid )a o|a o(?= paid)"
    r"|(?<=paid )costs|costs(?= paid)|(claimant|own|party) costs"
)
_RECOVERIES = r"recover(y|ies|ed)|salvage|subro(gation)?|regress\w*|recours|recobros?|refunds?|credits?|s s"
_PAID = r"paid|payments?|(be|ge)zahlt\w*|payes|regles|pagados|pd|received"
_QUALIFYING = r"(un)?allocated|adjust(ment|er|ing)|other|gross|net|attorney|solicitors?|experts?|third"
_CASE = r"incurred|reported|reserves?|outstanding|os"
_INCLUSIVE = Vocabulary(r"total|incl\w*|a?lae|dcc|expenses?")
# Each amount may be rounded to a whole unit.
_ROUNDING = 0.5


def check_addends(rows: Rows, columns: Sequence[LabelColumn], amount: Reals) -> None:
    """`amount` is what each row holds."""
    for column in columns:
        _leave_out_dated_totals(rows, column, amount)
    if "currency" in rows.layout.roles:
        _refuse_currencies(rows, rows.column("currency"), distinct(rows.cells("currency")))
    for column in columns:
        if (
            not rows.ignores("currency")
            and "currency" not in rows.layout.roles
            and _holds_currencies(rows, column)
        ):
            _refuse_currencies(rows, column.column, column.cells)
        if not rows.ignores("type"):
            _refuse_mixed_bases(rows, column)


def _leave_out_dated_totals(rows: Rows, column: LabelColumn, amount: Reals) -> None:
    """Total in a spare column may be a kind of loss. It is a total if those rows add up to the others."""
    if totals := set(column.cells.texts) & {*TOTAL_LABELS, "All", "ALL", "Combined"}:
        labelled = column.holding(*totals)
        stated, rest = np.nansum(amount[labelled]), np.nansum(amount[rows.live & ~labelled])
        if stated and abs(stated - rest) <= _ROUNDING * np.count_nonzero(labelled):
            rows.leave_out(labelled, TOTALS)


def _holds_currencies(rows: Rows, column: LabelColumn) -> bool:
    """By its header or its values, unless the amounts' own header says that they have been converted."""
    texts = [text for text in column.cells.texts if text]
    if len(texts) < 2 or (
        any(text[0].isdigit() for text in texts) and not _CURRENCY_WORDS.search(words(column.header))
    ):
        return False
    known = pl.Series(texts).str.contains(f"^(?:{CURRENCY}|{_RARER_CURRENCIES}|{_CURRENCY_NAMES})$")
    headed = _CURRENCY_WORDS.search(words(column.header)) and all(
        re.fullmatch(r"\D+|\d{3}", each) for each in texts
    )
    layout = rows.layout
    amounts = [layout.headers[layout.roles[role]] for role in ("amount", "paid") if role in layout.roles]
    for header in amounts or layout.titles:
        named = pl.Series([*words(header).split(), *header]).str.contains(rf"^(?:{CURRENCY})$")
        converted = set(_CONVERTED.found_in(words(header))) - set(words(column.header).split())
        if converted or any(named & (pl.Series([*words(header).split(), *header]) != "R")):
            return False
    # `Cur` may be short for current, and FR, RS and KR are countries too.
    long_or_sign = pl.Series(texts).str.contains(r"^\w{1,2}$").not_()
    return bool(headed and (any(known) or all(len(text) == len("978") for text in texts))) or 2 * int(
        (known & long_or_sign).sum()
    ) > len(texts)


def _refuse_currencies(rows: Rows, column: int, cells: Distinct) -> None:
    if len({text.upper() for text in cells.texts if text}) > 1:
        codes = pl.Series([text.upper() or None for text in cells.texts], dtype=pl.Categorical)
        otherwise = " If the amounts are already converted, say --column currency="
        refuse_mixed_currencies(rows, codes.gather(cells.places), column, otherwise)


def _refuse_mixed_bases(rows: Rows, column: LabelColumn) -> None:
    """Gross and net rows speak of the same claims. Only ceded ones may be subtracted."""
    letters = {"g": "gross", "n": "net", "c": "ceded"} if set(column.cells.texts) - {""} <= set("GNC") else {}
    bases = {text: reinsurance_basis(letters.get(text.casefold(), text)) for text in column.cells.texts}
    spelt = {"gross", "net"} <= set(words(" ".join(bases)).split())
    if len(set(bases.values()) - {None}) < 2 or (describes_claims(column.header) and not spelt):
        return
    labels = [text for text in column.labels(None if rows.signs is None else rows.signs > 0) if bases[text]]
    if unlike := [text for text in labels if bases[text] != bases[labels[0]]]:
        message = (
            f"{{}} cannot be added to {quoted(labels[0])}. Choose one with {column.where(labels[0])}, or "
            f"split the file with --by."
        )
        rows.refuse(column.holding(*unlike), column.column, message)


def check_other_amounts(rows: Rows, role: str, paid: Reals) -> None:
    """A column of expenses or recoveries beside the payments is neither added nor left out unasked."""
    layout, stated = rows.layout, {rows.layout.shape.own_name(name) for name, _ in rows.options.columns}
    said = {at: words(layout.headers[at]) for at in layout.unused}
    known = Vocabulary(f"{_COSTS}|{_RECOVERIES}|{_PAID}|{_QUALIFYING}|{_CASE}")
    beside = [
        at
        for at in said
        if Vocabulary(f"{_COSTS}|{_RECOVERIES}").search(said[at]) and not others(said[at], known)
    ]
    beside = [at for at in beside if not Vocabulary("date|year|month|period|ratio").search(said[at])]
    main = layout.roles[role]
    if not beside and main not in layout.terms:
        return
    rows.fetch(beside, "text")
    values = {at: np.nan_to_num(read_numbers(rows, [at])[0][at].values[rows.live]) for at in beside}
    beside = [at for at in beside if not np.isin(values[at], (0, 1)).all()]
    of_case = [at for at in beside if Vocabulary(_CASE).search(said[at])]
    signs = {
        at: -1 if Vocabulary(_RECOVERIES).search(said[at]) and values[at].sum() > 0 else 1 for at in beside
    }
    of_paid = [at for at in beside if at not in of_case]
    of_costs = [at for at in of_paid if not Vocabulary(_RECOVERIES).search(said[at])]
    whole = np.nan_to_num(paid[rows.live])
    # In `Total Paid Loss` beside `Total Paid ALAE`, the first word does not say that one holds the other.
    shared = {word for at in of_paid for word in said[at].split()} & {"total", "net"}
    own_words = " ".join(word for word in words(layout.headers[main]).split() if word not in shared)
    if (
        _INCLUSIVE.search(own_words)
        or (Vocabulary("net").search(own_words) and not of_costs)
        or any(
            np.allclose(sum(signs[at] * values[at] for at in parts), whole, atol=2 * _ROUNDING)
            for parts in (of_costs, of_paid)
        )
    ):
        return

    def choice(role: str, columns: Sequence[int]) -> InputError:
        header = layout.headers[layout.roles[role]]
        added = "".join(f"{'+' if signs[at] > 0 else '-'}{layout.headers[at]}" for at in columns)
        message = (
            f"has {quoted(layout.headers[columns[0]])} beside {quoted(header)}. Say --column "
            f'"{role}={header}{added}" to count it, or --column "{role}={header}" to leave it out.'
        )
        return InputError(message, line=layout.line)

    if of_paid and role not in stated:
        raise choice(role, of_paid)
    for case in (name for name in CASE_ROLES if name in layout.roles and name not in stated):
        stem = Vocabulary("incurred|reported" if case == "incurred" else "reserves?|outstanding|os")
        if main in layout.terms and (own := [at for at in of_case if stem.search(said[at])]):
            raise choice(case, own)
        if case == "incurred" and not of_case and (of_paid or main in layout.terms):
            header = quoted(layout.headers[layout.roles[case]])
            rows.notes.append(
                Caution(f"check that {header} covers the same costs as {layout.name_of(main)} (--column).")
            )
