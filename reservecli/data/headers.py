"""The usual headers of each role, for each shape of file."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    """A column's job. Patterns match a header's `plain` form; a loose one counts only if no usual one does."""

    name: str
    usual: str
    loose: str = "$^"
    required: bool = True


@dataclass(frozen=True)
class Shape:
    """A kind of file. It needs its required roles and, if it has `values`, at least one of those."""

    name: str
    roles: tuple[Role, ...]
    values: tuple[str, ...] = ()


def plain(header: str) -> str:
    """A header without case, accents, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKD", header).casefold().replace("#", "no")
    text = re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$", "", text)
    return re.sub(r"[\W_]", "", text)


def _date(events: str) -> str:
    return rf"({events})(date|dt|day|on|at|month|datetime|time)|(date|dt|day|month)(of)?({events})"


_ID = "id|no|nr|num|number|ref|reference|key|code"
_COUNT = "counts?|cnt|no|num|numbers?"
_NUMBER_OF = "(no|n|nb|num|number|count)(of)?"
_BASIS = "(cum|cumul|cumulative|inc|incr|incremental)?"
_UNIT = "(usd|eur|gbp|chf|aud|cad|nzd|zar|jpy|sek|nok|dkk|000s?)?"
_PERIODS = "year|yr|quarter|qtr|month|mth|period"
_ACCIDENT = "accident|acc|loss|occurrence|occurence|occurred|occ|incident|event|injury|incurred|origin"

_OCCURRED = Role(
    "occurred",
    rf"{_date(_ACCIDENT)}|occurred|dol|schaden(tag|datum)|schadedatum|date(de)?survenance|fecha(de)?siniestro",
    rf"accident|occurrence|{_date('claim|service')}|date",
)
_LISTED = (
    Role("claim", rf"(claim|clm)({_ID})?|schaden(nr|nummer)?|(no|numero)?(de)?sinistre", rf"(loss|file|case)({_ID})", False),
    Role(
        "reported",
        rf"{_date('report|reported|reporting|rep|rpt|notification|notified|notice|advised')}|reported|notified"
        r"|melde(tag|datum)|date(de)?declaration",
        _date("open|opened|received|registered|registration"),
        False,
    ),
    Role(
        "amount",
        rf"((payment|paid|pay|pmt|transaction|trans|txn)?(amount|amt)|amountpaid){_UNIT}|betrag|bedrag|montant|importe",
        rf"(incr?|incremental|net|gross|total)?(paid|payments?|paidloss(es)?|loss(es)?paid|claimspaid)(amount)?{_UNIT}"
        r"|(net|gross|loss|claim|settlement|settled)(amount|amt|size|cost)|aggclaim|loss|cost|value|size|zahlung|hohe",
    ),
)  # fmt: skip
_PAID_ON = Role(
    "paid_on",
    rf"{_date('payment|paid|pay|pmt')}|zahl(ungs)?(tag|datum)|betaaldatum|date(de)?(paiement|reglement)|fecha(de)?pago",
    _date("transaction|trans|txn|settlement|settled|settle|fin|finali[sz]ed|finali[sz]ation|booking|posting|cheque|check")
    + "|paid|settled|date",
)  # fmt: skip

_ORIGIN = Role(
    "origin",
    rf"({_ACCIDENT}|underwriting|uw|policy)({_PERIODS})|({_PERIODS})of({_ACCIDENT}|account)|origin(date)?"
    r"|ay|uwy|uy|yoa|aq|(anfall|schaden)jahr|annee(de)?survenance",
    rf"{_PERIODS}|cohort|accident|(fiscal|financial|report)({_PERIODS})|fy|rowlabels|{_date(_ACCIDENT)}",
)
_AGE = Role(
    "age",
    rf"(development|devel|dev)(lag|age|(in)?({_PERIODS})s?)?|(age|lag)(in)?(({_PERIODS})s?)?|dy|dq|abwicklungsjahr",
    rf"maturity|delay|duration|months|cy|(calendar|cal|valuation|val|evaluation|eval|payment|paid|transaction)({_PERIODS})?"
    rf"(?<!paid)(?<!payment)|{_date('development|dev|valuation|val|evaluation|eval|calendar|asof|asat')}|as(of|at)",
)  # fmt: skip
_EXPOSURE = Role(
    "exposure",
    rf"exposures?|(net|gross)?(earned)?prem(iums?)?(net)?{_UNIT}|(net|gross)earnedprem(iums?)?",
    r"earnedprem(ium)?\w*|earnedexposures?|(net|gross)?writtenprem(iums?)?|[ng]?ep|[ng]wp|pramie|prime",
    False,
)
_VALUES = (
    Role(
        "paid",
        rf"{_BASIS}(paid(loss(es)?|claims|amount|amt)?|(loss(es)?|claims|amount)paid){_BASIS}(todate)?{_UNIT}",
        rf"{_BASIS}((net|gross|total)paid|values?|amounts?|payments?|loss(es)?){_UNIT}|cumulative|incremental|betrag|montant",
        False,
    ),
    Role("payment_count", rf"{_BASIS}((payments?|paid)({_COUNT})|{_NUMBER_OF}payments)", required=False),
    Role(
        "reported_count",
        rf"{_BASIS}(reported(claims?)?({_COUNT})|{_NUMBER_OF}(reported(claims)?|claimsreported))",
        rf"{_BASIS}(claims?(counts?|cnt)|{_NUMBER_OF}claims|claimsreported|counts?)",
        False,
    ),
)  # fmt: skip

LISTING = Shape("listing", (_OCCURRED, *_LISTED, _PAID_ON))
LONG = Shape("long triangle", (_ORIGIN, _AGE, *_VALUES, _EXPOSURE), tuple(role.name for role in _VALUES))
PANEL = Shape(
    "panel",
    (
        Role("risk", rf"(risk|policy|pol|policyholder|insured|contract)({_ID})?", rf"(customer|client|account|entity|fleet|member|group)?({_ID})?(?<=.)"),
        Role("period", rf"{_PERIODS}", rf"(policy|calendar|accident|fiscal)({_PERIODS})|time|date"),
        Role("count", rf"(claims?)?(counts?|cnt)|freq(uency)?|{_NUMBER_OF}claims|claimnb", r"claims|n"),
        _EXPOSURE,
    ),
)  # fmt: skip
WIDE = Shape("wide triangle", (_ORIGIN, _EXPOSURE))
# Dates and sizes alone: enough for a mixed risk, though not for a triangle.
LOSSES = Shape("listing", (_OCCURRED, *_LISTED))

SHAPES = (LISTING, LONG, PANEL, WIDE, LOSSES)
