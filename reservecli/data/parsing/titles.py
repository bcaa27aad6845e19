"""What a title says: which amounts a table holds, whether they are ratios, and when they were valued."""

import re
from datetime import date, timedelta
from typing import Literal

from reservecli.data.parsing.dates import DateStyle, is_month
from reservecli.data.parsing.distinct import tidy, timeless
from reservecli.data.parsing.periods import LENGTHS, part_named
from reservecli.data.parsing.words import Vocabulary, others, words
from reservecli.spec.calendar import day_at, month_of

# The roles of a triangle's values, and then: incurred with IBNR, amounts that we do not use, several at once.
Contents = Literal[
    "paid", "incurred", "outstanding", "reserve_change", "payment_count", "reported_count", "exposure",
    "estimate", "other", "unclear",
]  # fmt: skip

_PAID = (
    r"(cum)?paid(loss(es)?|claims)?|payments?|\w*zahlung(en)?|(be|ge)zahlt\w*|paiements?|reglements?"
    r"|pay[ée]e?s"
    r"|regles|pag(ad|at)?[oi]s?|pagament\w+|betaald\w*|betalingen"
)
_INCURRED = (
    r"(cum|case)?incurred(loss(es)?|claims)?|incur|incd|reported|rptd|rep loss(es)?|notified|case basis"
    r"|\w*aufwand|\w*aufwendungen|gemeldete?n?|charges?|declares|encourus?|costo dei sinistri"
    r"|incurridos?|incorridos?|siniestralidad|schadelast"
)
_OUTSTANDING = (
    r"outstandings?|os(lr|cr)?|ocr|rbns|unpaid|case (loss )?(res|reserves?|estimates?)|case$|einzel\w*"
    r"|pendientes?|dossier"
)
_RESERVES = (
    r"reserves?|provision(s|es)?|\w*ruckstellung(en)?|schadenreserven?|reserven|reservas?|riserv[ae]|psap"
    r"|voorziening(en)?"
)
_ESTIMATES = r"ultimates?|estimates?d?|booked"
_OTHER = r"(ibn[e]?r|bulk)( reserves?)?|averages?|avg|severity|severities|recoveries|salvage|subrogation"
_EXPOSURE = r"(earned |written )?(premiums?|exposures?)"
_COUNTS = r"counts?|(number|no|nb) of|claims? numbers|frequency|\w*anzahl|nombres?|numero de|aantal"
CHANGE = r"changes?|chg|chng|movements?|mvmt|mvt|moves?|delta|\w*anderung(en)?|variations?|variacion|mutatie"
_ALL = Vocabulary(
    "|".join([_PAID, _INCURRED, _OTHER, _OUTSTANDING, _RESERVES, _ESTIMATES, _EXPOSURE, _COUNTS, CHANGE])
)
# These use the same words for something else: an axis, or what the amounts are without.
_ASIDE = Vocabulary(
    r"(incurred|reported|paid|payment) (year|quarter|month|period|date|currency)"
    r"|(year|quarter|month|period|date) (of )?(incurred|reported|paid|payment)|reported in (?=usd|eur|gbp"
    r"|th|mi)\w+"
    r"|(excl?(uding|\.)?|without|before|not including|ohne|hors)( (case|reserves?|outstanding|ibnr|bulk|and"
    r"|or))+|years? in which( \w+)+? incurred|(as )?reported (to|by) (?!date)\w+"
)
# Beside a word for payments, these say what the work is for, or when and on which claims they were made.
_BESIDE_PAID = Vocabulary(
    r"(reported|incurred) (at|as)|as reported|(on|for|excl\w*) (reported|incurred|outstanding)"
    r"|outstanding( claims?)? (review|study|valuation|analysis|liabilit\w+)"
)
_AVERAGE = Vocabulary(r"(average|avg|mean) (costs?|paid|claims?|size|severity|case|incurred|reserves?)")
# A line that begins so qualifies a title, and is not one.
_REMARK = Vocabulary(r"^(source|notes?|nb|net of|gross of|incl\w*|excl\w*|before|after)")
FACTORS = Vocabulary(r"\w*fa[ck]tor(s|en|es)?|facteurs?|coefficients?|link ratios?|[lc]dfs?|ata|age to age")
_RATIOS = Vocabulary(r"(loss|claims?) ratios?|u?lrs?|\w*quoten?|(of|to) (earned |written )?premiums?|s p")
_AS_AT = Vocabulary(r"as (at|of)|e?valu(ed|ated|ation)|end(ed|ing)|stand|stichtag")
_STAMP = Vocabulary(
    r"printed|prepared|created|generated|exported|extracted|updated|run|version|erstellt"
    r"|(from|since)(?!.* to )"
)
_BASES = {
    True: re.compile(
        r"(?<!non)(?<!not)(cumul|kumul)|^cum|cum$|(?<!year)todate|sinceinception|sofar|running(total|paid)|^[ipl]tdpaid|paid[il]?td$"
        r"|acumulad"
    ),
    False: re.compile(
        r"increment|^incr|incr$|noncum|(paid|payments)(in|this|during)(the)?(period|month|quarter|year)$"
    ),
}
_SHORT_BASES = {True: Vocabulary("cum|[ip]td"), False: Vocabulary("incr")}
_TOTAL = Vocabulary(r"total|tot|gesamt\w*|totale?s?")
_OF_PAYMENTS = Vocabulary(
    r"pay(ment)?|paid|pmt|cheque|check|settle\w*|\w*zahl\w*|paiement|reglement|pago|pagamento"
)
# As in `Monday 30 of September 2024`.
_LONGEST_DATE = 5


def contents_named(title: str) -> Contents | None:
    """What a title, a sheet's name or a label says that the values are.

    A word such as `reserves` or `IBNR` may only say what the work is for. It counts where it stands alone.
    """
    said = _ASIDE.taken_from(words(title).replace("incurred but not reported", "ibnr"))
    if Vocabulary(_PAID).search(said):
        said = _BESIDE_PAID.taken_from(said)
    paid, incurred, outstanding = (Vocabulary(each).search(said) for each in (_PAID, _INCURRED, _OUTSTANDING))
    if Vocabulary(_COUNTS).search(said):
        if Vocabulary("closed|settled|open").search(said) or outstanding:
            return "other"
        return "payment_count" if paid else "reported_count"
    reserves = outstanding or Vocabulary(_RESERVES).search(said)
    alone = not others(said, _ALL) - {"gross", "net"}
    if _AVERAGE.search(said) or (
        alone and Vocabulary(r"averages?|severity|paid to (incurred|reported)").search(said)
    ):
        return "other"
    if paid and reserves and Vocabulary(r"plus|incl\w*").search(said):
        return "incurred"
    if paid and (incurred or outstanding):
        return "unclear"
    if paid:
        return "paid"
    return _other_than_paid(said, alone=alone)


def _other_than_paid(said: str, *, alone: bool) -> Contents | None:
    incurred, outstanding = Vocabulary(_INCURRED).search(said), Vocabulary(_OUTSTANDING).search(said)
    reserves = Vocabulary(_RESERVES).search(said)
    if incurred and not (outstanding and outstanding.start() < incurred.start()):
        return "estimate" if Vocabulary("ibnr|bulk|ultimates?").search(said) else "incurred"
    if not outstanding and Vocabulary(r"estimate[sd]?( of)? (\w+ ){0,2}(ultimate|cumulative|claims)").search(
        said
    ):
        return "estimate"
    if Vocabulary(_OTHER).search(said) and (alone or outstanding):
        return "other"
    if outstanding or (reserves and alone):
        return "reserve_change" if Vocabulary(CHANGE).search(said) else "outstanding"
    if alone and Vocabulary(_ESTIMATES).search(said):
        return "estimate"
    return "exposure" if alone and Vocabulary(_EXPOSURE).search(said) and not names_ratios(said) else None


def hints_at_reserves(title: str) -> bool:
    """Whether a title that names no contents has a word which may mean that the values are not payments."""
    hints = "ultimates?|ibnr|inc loss(es)?|(open|known) claims|earned premiums?|^(salvage|subrogation)"
    return bool(Vocabulary(f"{_RESERVES}|{hints}").search(words(title)))


def is_remark(title: str) -> bool:
    return bool(_REMARK.search(words(title)))


def subject(title: str) -> set[str]:
    """The words of a title that say which book it is about, such as `motor` and `gross`."""
    return others(words(title), _ALL)


def basis_named(text: str) -> bool | None:
    """True if a header or a title says cumulative, and False if it says incremental."""
    said = words(text)
    named = [basis for basis, pattern in _BASES.items() if pattern.search(said.replace(" ", ""))]
    named = named or [basis for basis, pattern in _SHORT_BASES.items() if pattern.search(said)]
    return named[0] if len(named) == 1 else None


def names_a_total(header: str) -> bool:
    """Whether a header may mean a total over time, or over kinds of cost."""
    return bool(_TOTAL.search(words(header)))


def names_payments(header: str) -> bool:
    """Whether a column of dates says that it is of payments, as that of a loss run would not."""
    return bool(_OF_PAYMENTS.search(words(header)))


def names_ratios(title: str) -> bool:
    return bool(_RATIOS.search(words(title)))


def speaks_of_valuation(title: str) -> bool:
    return bool(_AS_AT.search(words(title)))


def valuation_named(title: str, serial_zero: date) -> date | None:
    """The date in `Paid as at 30 September 2024`. A month or a quarter stands for its last day.

    Without such words only a month's end counts, and not that of the printing.
    """
    marked = speaks_of_valuation(title)
    if not any(map(str.isdigit, title)) or (_STAMP.search(words(title)) and not marked):
        return None
    if marked and (mark := re.search(r"(?i)as[ _](at|of)|valu|stand|stichtag|end", title)):
        found = _dates_in(title[mark.start() :], serial_zero, marked=True)[:1]
    else:
        found = [day for day in _dates_in(title, serial_zero, marked=False) if (day + timedelta(1)).day == 1]
    return found[-1] if found else None


def _dates_in(title: str, serial_zero: date, *, marked: bool) -> list[date]:
    parts, found = re.sub(r"[(),;_]|(?<=\D):", " ", timeless(tidy(title))).split(), []
    while parts:
        spans = (
            " ".join(parts[:count]).rstrip(".") for count in range(min(len(parts), _LONGEST_DATE), 0, -1)
        )
        spans = (text for text in spans if marked or not text.isdecimal() or len(text) == len("YYYYMMDD"))
        text, day = next(((text, day) for text in spans if (day := _date(text, serial_zero))), ("", None))
        found += [day] if day else []
        parts = parts[max(len(text.split()), 1) :]
    return found


def _date(text: str, serial_zero: date) -> date | None:
    if months := re.fullmatch(r"(?i)(3|6|9|12)m ?(20\d\d)", text):
        return day_at(12 * int(months[2]) + int(months[1]))
    if part := part_named(text):
        return day_at(LENGTHS[part.kind] * (part.index + 1))
    # 2023-04 may be a month, but `Exhibit 4 2023` is none.
    if re.fullmatch(r"\d+ \d+|\d+\.\d+", text):
        return None
    # A close is at a month's end, so only one order of day and month can be meant.
    day = DateStyle("dmy", serial_zero=serial_zero).read(text) or DateStyle("mdy").read(text)
    return day_at(month_of(day) + 1) if day and is_month(text) else day
