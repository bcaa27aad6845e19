"""The usual headers of each role, for each shape of file."""

import re
import unicodedata
from dataclasses import dataclass, replace

_MONEY = {"amount", "paid"}


@dataclass(frozen=True)
class ColumnRole:
    """A column's job, and patterns for its `plain` header. Loose ones count only if no usual one fits."""

    name: str
    usual: tuple[str, ...]
    loose: tuple[str, ...] = ()
    required: bool = True


@dataclass(frozen=True)
class FileShape:
    """A kind of file. It needs its required roles and, if it has `values`, at least one of those."""

    name: str
    roles: tuple[ColumnRole, ...]
    values: tuple[str, ...] = ()

    @property
    def role_names(self) -> set[str]:
        return {role.name for role in self.roles}

    def own_name(self, role: str) -> str:
        """What is `amount` in a listing is `paid` in a triangle, and either word will do."""
        return next(iter(self.role_names & _MONEY), role) if role in _MONEY else role


def plain(header: str) -> str:
    """A header without case, accents, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKD", header).casefold().replace("#", "no")
    text = re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$", "", text)
    return re.sub(r"[\W_]", "", text)


def names_risks(header: str) -> bool:
    return bool(re.fullmatch("|".join(_RISK.usual), plain(header)))


def _date(events: str) -> str:
    return rf"({events})(date|dt|day|on|at|month|datetime|time)|(date|dt|day|month)(of)?({events})"


_ID = "id|no|nr|num|number|ref|reference|key|code"
_COUNT = "counts?|cnt|no|num|numbers?"
_NUMBER_OF = "(no|n|nb|num|number|count)(of)?"
_BASIS = "(cum|cumul|cumulative|inc|incr|incremental)?"
_UNIT = "(usd|eur|gbp|chf|aud|cad|nzd|zar|jpy|sek|nok|dkk|000s?)?"
_PERIODS = "year|yr|quarter|qtr|month|mth|period"
_PAID = "paid(loss(es)?|claims|amount|amt)?|(loss(es)?|claims|amount)paid"
_SEEN = "calendar|cal|valuation|val|evaluation|eval|asof|asat"
_ACCIDENT = "accident|acc|loss|occurrence|occurence|occurred|occ|incident|event|injury|incurred|origin"

_OCCURRED = ColumnRole(
    "occurred",
    (
        _date(_ACCIDENT),
        "dol|schaden(tag|datum)|schadedatum|date(de|du)?(survenance|sinistre)",
        "fecha(del?)?(siniestro|ocurrencia)|data(d[aeio])?(accadimento|sinistro|ocorrencia)",
    ),
    (_date("claim|service"), "accident|occurrence|date"),
)
_CLAIM = ColumnRole(
    "claim",
    (f"(claim|clm)({_ID})?", "schaden?(nr|nummer)?|(no?|numero)?(d[eio])?(sinistr[eo]|siniestro)"),
    (f"(loss|file|case)({_ID})",),
    required=False,
)
_REPORTED = ColumnRole(
    "reported",
    (
        _date("report|reported|reporting|rep|rpt|notification|notified|notice|advised"),
        "notified|melde?(tag|datum)|date(de)?declaration",
        "(fecha|data)(d[aeio])?(aviso|denuncia|declaracion|notificacion)",
    ),
    (_date("open|opened|received|registered|registration"),),
    required=False,
)
_AMOUNT = ColumnRole(
    "amount",
    (f"((payment|paid|pay|pmt|transaction|trans|txn)?(amount|amt)|amountpaid){_UNIT}",),
    (
        f"(incr?|incremental|net|gross|total)?({_PAID}|payments?|payment(amount|value)){_UNIT}",
        "(net|gross|loss|claim|settlement|settled)(amount|amt|size|cost)|aggclaim|loss|cost|value|size",
        "(zahl)?betrag|zahlung|hohe|bedrag|montant(regle|paye)?|(import[eo]|valor)(pagado|pagato|pago)?",
    ),
)
_PAID_ON = ColumnRole(
    "paid_on",
    (
        _date("payment|paid|pay|pmt"),
        "zahl(ungs)?(tag|datum)|betaaldatum|date(de)?(paiement|reglement)",
        "fecha(de)?pago|data(d[eio])?pagamento",
    ),
    (
        _date("transaction|trans|txn|booking|posting|cheque|check"),
        _date("settlement|settled|settle|fin|finali[sz]ed|finali[sz]ation"),
        "paid|settled|date",
    ),
)

# These two add nothing to a table. They are read to see that its rows may be added up.
_CURRENCY = ColumnRole(
    "currency", ("(currency|ccy|curr)(code)?|wahrung|devise|moneda|divisa|moeda",), required=False
)
_TYPE = ColumnRole(
    "type",
    ("(transaction|trans|txn|movement)(type|kind)|buchungsart",),
    ("(payment|amount|value)type|measure|metric|variable",),
    required=False,
)
QUALIFIERS = (_CURRENCY, _TYPE)

_CASE = (
    ColumnRole("outstanding", ("(case)?(outstanding|reserves?)",), required=False),
    ColumnRole("status", ("(claim)?status",), required=False),
)

_ORIGIN = ColumnRole(
    "origin",
    (
        f"({_ACCIDENT}|underwriting|uw|policy)({_PERIODS})|({_PERIODS})of({_ACCIDENT}|account)",
        "origindate|ay|uwy|uy|yoa|aq|(anfall|schaden)jahr|annee(de)?survenance",
    ),
    (f"(fiscal|financial|report)?({_PERIODS})", _date(_ACCIDENT), "cohort|accident|fy|rowlabels"),
)
_AGE = ColumnRole(
    "age",
    (
        f"(development|devel|dev)(lag|age|(in)?({_PERIODS})s?)?",
        f"(age|lag)(in)?(({_PERIODS})s?)?",
        "dy|dq|abwicklungsjahr",
    ),
    (
        f"({_SEEN})({_PERIODS})?|(payment|paid|transaction)({_PERIODS})",
        _date(f"{_SEEN}|development|dev"),
        "maturity|delay|duration|months|cy|date",
    ),
)
_EXPOSURE = ColumnRole(
    "exposure",
    ("exposures?", f"(net|gross)?(earned)?prem(iums?)?(net)?{_UNIT}"),
    (r"earnedprem\w*|earnedexposures?|(net|gross)?writtenprem(iums?)?|[ng]?ep|[ng]wp|pramie|prime",),
    required=False,
)
_VALUES = (
    ColumnRole(
        "paid",
        (f"{_BASIS}({_PAID}){_BASIS}(todate)?{_UNIT}",),
        (
            f"{_BASIS}((net|gross|total)paid|values?|amounts?|payments?|loss(es)?){_UNIT}",
            "cumulative|incremental|betrag|montant",
        ),
        required=False,
    ),
    ColumnRole("incurred", (f"{_BASIS}(case)?incurred(loss(es)?|claims)?",), required=False),
    ColumnRole(
        "payment_count", (f"{_BASIS}((payments?|paid)({_COUNT})|{_NUMBER_OF}payments)",), required=False
    ),
    ColumnRole(
        "reported_count",
        (f"{_BASIS}(reported(claims?)?({_COUNT})|{_NUMBER_OF}(reported(claims)?|claimsreported))",),
        (f"{_BASIS}((claims?)?(counts?|cnt)|{_NUMBER_OF}claims|claimsreported)",),
        required=False,
    ),
)

_RISK = ColumnRole(
    "risk",
    (f"(risk|policy|pol|policyholder|insured|contract)({_ID})?",),
    (f"(customer|client|account|entity|fleet|member|group)({_ID})?", "id"),
)
_PERIOD = ColumnRole("period", (_PERIODS,), (f"(policy|calendar|accident|fiscal)({_PERIODS})", "time|date"))
_CLAIMS = ColumnRole(
    "count", (f"(claims?)?(counts?|cnt)|freq(uency)?|{_NUMBER_OF}claims|claimnb",), ("claims|n",)
)

LISTING = FileShape("listing", (_OCCURRED, _CLAIM, _REPORTED, _AMOUNT, _PAID_ON, *_CASE, *QUALIFIERS))
# Dates and sizes alone: enough for a mixed risk, though not for a triangle.
LOSSES = FileShape("listing", (_OCCURRED, _CLAIM, _REPORTED, _AMOUNT, *QUALIFIERS))
LONG = FileShape(
    "long triangle", (_ORIGIN, _AGE, *_VALUES, _EXPOSURE, *QUALIFIERS), tuple(role.name for role in _VALUES)
)
WIDE = FileShape("wide triangle", (_ORIGIN, _EXPOSURE, *QUALIFIERS))
PANEL = FileShape("panel", (_RISK, _PERIOD, _CLAIMS, _EXPOSURE))
# A panel may have a column of its drivers' ages. With risks plainly named, it is a panel all the same.
NAMED_PANEL = FileShape("panel", (replace(_RISK, loose=()), _PERIOD, _CLAIMS, _EXPOSURE))

# The first that a header fits is taken.
SHAPES = (LISTING, NAMED_PANEL, LONG, PANEL, WIDE, LOSSES)
