"""The usual headers of each role, for each shape of file."""

import re
import unicodedata
from dataclasses import replace

from reservecli.frozen import frozen

_MONEY = {"amount", "paid"}


@frozen
class ColumnRole:
    """A column's job, and patterns for its `plain` header. Each tier counts only if none before it fits."""

    name: str
    usual: tuple[str, ...]
    loose: tuple[str, ...] = ()
    last: tuple[str, ...] = ()
    required: bool = True


@frozen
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
    # A pivot table heads its values `Sum of Paid`.
    return re.sub(r"^(sum of|summe von|somme de|suma de) (?=.)|[\W_]", "", text)


def names_risks(header: str) -> bool:
    return bool(re.fullmatch("|".join(_RISK.usual), plain(header)))


def _date(events: str) -> str:
    return rf"({events})(date|dt|day|on|at|month|datetime|time)|(date|dt|day|month)(of)?({events})"


_ID = "id|identifier|no|nr|nbr|num|number|ref|reference|key|code"
_COUNT = "counts?|cnt|no|num|numbers?"
_NUMBER_OF = "(no|n|nb|num|number|count)(of)?"
_BASIS = "(cum|cumul|cumulative|inc|incr|incremental)?"
_UNIT = "(usd|eur|gbp|chf|aud|cad|nzd|zar|jpy|sek|nok|dkk|000s?)?"
_PERIODS = "year|yr|quarter|qtr|month|mth|period"
_PAID = "paid(loss(es)?|claims|amount|amt)?|(loss(es)?|claims|amount)(paid|pd)|pdloss(es)?"
_PAID_SO_FAR = (
    f"(cum|cumul|cumulative|running|itd|ptd|ltd|inceptiontodate|tot|total|net|gross){{0,2}}({_PAID}|pd|payments|paidlossa(nd)?a?lae|paidlossa?lae)"
    f"(todate|sofar|sinceinception|(in|this)(the)?({_PERIODS})|[il]?td|cum|cumulative|(running)?total)?{_UNIT}"
    "|ptd|runningtotal"
)
_FOREIGN_PAID = (
    "(kumulierte?|gesamt)?((schaden)?zahlungen|bezahlt|gezahlt)(kumuliert|gesamt)?"
    "|(cumul|total)?(paiements?|reglements?|regle|pagos|pagado|pagato|pagamenti|betaald)"
    "(cumules?|acumulados?)?"
)
_SEEN = "calendar|cal|valuation|val|evaluation|eval|asof|asat"
_ACCIDENT = "accident|acc|loss|occurrence|occurence|occurred|occ|incident|event|injury|incurred|origin"

_OCCURRED = ColumnRole(
    "occurred",
    (
        _date(_ACCIDENT),
        "dol|schaden(tag|datum|month)|schadedatum|date(de|du)?(survenance|sinistre)",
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
    (_PAID_SO_FAR, f"(paid)?(indemnity|loss(es)?)(paid|payment)?{_UNIT}|{_FOREIGN_PAID}"),
    required=False,
)
_PAID_ON = ColumnRole(
    "paid_on",
    (
        _date("payment|paid|pay|pmt"),
        "zahl(ungs)?(tag|datum|month)|betaaldatum|date(de)?(paiement|reglement)",
        "fecha(de)?pago|data(d[eio])?pagamento",
    ),
    (
        _date("transaction|trans|txn|booking|posting|accounting|cheque|check"),
        _date("settlement|settled|settle|fin|finali[sz]ed|finali[sz]ation"),
        "paid|settled|date",
    ),
    ("(accounting|booking|posting)period",),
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

_EVALUATION = ColumnRole(
    "evaluation",
    (
        f"(data)?(valuation|evaluation|eval|asof|asat)({_PERIODS})?|e?valu(at)?ed(at|on|asof|asat)?",
        _date("valuation|val|evaluation|eval|asof|asat|lossrun|snapshot|cutoff"),
        "(bewertungs)?stichtag|bewertungsdatum|stand|peildatum",
        "date(de?)?(arrete|evaluation|inventaire|situation)",
        "(fecha|data)(d[ei])?(corte|valuacion|valoracion|valutazione|base)",
    ),
    (
        _date("run|extract|data|statement|position|periodend|closing"),
        "snapshot|lossrun|cutoff|report(ing)?period|(period|month|quarter|year)end(ing)?",
    ),
    required=False,
)
_STATUS = ColumnRole(
    "status",
    ("(claim|clm|file)?(status|state?us|statut|estado|stato)|schadenstatus|open(or)?closed|oc",),
    ("(current|claim)?status(code|cd|desc|description)?|claimstate",),
    required=False,
)
_TRANSACTION = ColumnRole(
    "transaction",
    (
        "(transaction|trans|tran|txn|trx|payment|pmt|movement|entry)(id|no|nr|num|number|ref|reference|key)",
        "(buchungs|beleg|zahlungs)(nr|nummer|id)",
    ),
    (f"(cheque|check|voucher|document|doc)({_ID})",),
    required=False,
)
_OF_CLAIMS = "(loss(es)?|claims?)?(amount|amt)?"
_RESERVE_WORD = "outstandings?|os|oslr|ocr|reserves?|res|rsv|estimates?|provisions?"
_RESERVE = f"(case|loss|claims?)?({_RESERVE_WORD}){{1,2}}{_OF_CLAIMS}"
_FOREIGN_RESERVE = r"(schaden|einzel\w*?)?(reserven?|ruckstellung(en)?)|reservas?|riserv[ae]|psap|voorziening"
_CHANGE = "(changes?|chg|movements?|mvmt|mvt|delta|adjustment|adj|(ver)?anderung|variation|variacion)"
_LEVEL = "(total|net|gross|closing|ending|end|current|remaining|open)?"
_INCURRED_WORD = "(case|claims?|loss(es)?)?(incurred|incur|incd)(cost)?"
_CASE = (
    ColumnRole(
        "incurred",
        (f"{_BASIS}{_INCURRED_WORD}{_OF_CLAIMS}{_BASIS}(todate)?{_UNIT}",),
        (
            f"{_BASIS}{_LEVEL}{_INCURRED_WORD}{_OF_CLAIMS}(total|net|gross|todate|itd|balance|(and)?a?lae)?{_UNIT}",
            f"{_BASIS}{_LEVEL}(reported|rptd)(loss(es)?((and)?a?lae)?|amount|amt|incurred|claims?(amount|cost))"
            f"{_BASIS}{_UNIT}",
            "cum(ul)?inc|(schaden|gesamt)?aufwand|charges?(totale)?(des?)?(sinistres?)?|incurridos?|schadelast",
        ),
        (f"{_CHANGE}(in|of)?{_INCURRED_WORD}|{_INCURRED_WORD}{_OF_CLAIMS}{_CHANGE}",),
        required=False,
    ),
    ColumnRole(
        "outstanding",
        (f"(closing|ending)?{_RESERVE}(balance|bal)?{_UNIT}",),
        (
            f"{_LEVEL}({_RESERVE}|case|rbns|unpaid{_OF_CLAIMS})(reserves?)?"
            f"(balance|bal|after|closing|end|total)?{_UNIT}",
            f"{_FOREIGN_RESERVE}|pendiente",
        ),
        required=False,
    ),
    ColumnRole(
        "reserve_change",
        (f"({_RESERVE}|case|{_FOREIGN_RESERVE})s?{_CHANGE}(amount|amt)?{_UNIT}",),
        (f"(net)?({_CHANGE}|incr?|incremental)(in|of|de|des)?({_RESERVE}|case|{_FOREIGN_RESERVE}){_UNIT}",),
        required=False,
    ),
)
CASE_ROLES = tuple(role.name for role in _CASE)

_ORIGIN = ColumnRole(
    "origin",
    (
        f"({_ACCIDENT}|underwriting|uw|policy|treaty)({_PERIODS}|half(year)?|semester)",
        f"({_PERIODS})of({_ACCIDENT}|account)",
        "origindate|ay|uwy|uy|yoa|aq|(anfall|schaden|zeichnungs)jahr|(annee|exercice)(de)?survenance",
        "schadejaar|an(n)?o(d[ei])?(ocurrencia|accadimento|siniestro)",
    ),
    (f"(fiscal|financial|report)?({_PERIODS})", _date(_ACCIDENT), "cohort|accident|fy|rowlabels"),
    ("(claim|contract|inception|dol)(year|yr)|exercice",),
)
_AGE = ColumnRole(
    "age",
    (
        f"(development|devel|dev)(lag|age|(in)?({_PERIODS})s?)?",
        f"(age|lag)(in)?(({_PERIODS})s?)?",
        "dy|dq|(abwicklungs|entwicklungs)jahr|(annee|ano)(de)?(developpement|desarrollo)",
    ),
    (
        f"({_SEEN})({_PERIODS})?|(payment|paid|transaction)({_PERIODS})|(year|quarter)ofpayment",
        _date(f"{_SEEN}|development|dev"),
        "maturity|delay|duration|months|cy|date",
    ),
    (f"(accounting|booking|pay)(year|yr|quarter|qtr)|({_PERIODS})paid",),
)
_EXPOSURE = ColumnRole(
    "exposure",
    ("exposures?", f"(net|gross)?(earned)?prem(iums?)?(net)?{_UNIT}"),
    (r"earnedprem\w*|earnedexposures?|(net|gross)?writtenprem(iums?)?|[ng]?ep|[ng]wp|pramie|prime",),
    (
        r"(net|gross|ultimate)?(earned|written)?premiums?(earned|written)?(in)?(usd|eur|gbp|chf)?(m|k|mn"
        r"|000s?)?",
    ),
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
        (_PAID_SO_FAR, f"(paid)?indemnity(paid)?{_UNIT}|{_FOREIGN_PAID}"),
        required=False,
    ),
    # In a triangle, `reported claims` are amounts unless their values show them to be counts.
    replace(_CASE[0], last=(*_CASE[0].last, f"{_BASIS}(reported|rptd)(claims)?{_BASIS}{_UNIT}")),
    *_CASE[1:],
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

_NAMED_CLAIM, _RUN_DATE = replace(_CLAIM, required=True), replace(_EVALUATION, required=True)


def _listing(*placing: ColumnRole) -> FileShape:
    """A listing whose rows are placed in time by these roles."""
    rest = (_CLAIM, _REPORTED, _AMOUNT, _EVALUATION, *_CASE, _STATUS, _TRANSACTION, *QUALIFIERS)
    names = {role.name for role in placing}
    roles = (*placing, *(role for role in rest if role.name not in names))
    # `Paid` is an amount before it is a date.
    return FileShape(
        "listing", tuple(sorted(roles, key=lambda role: role is _PAID_ON)), ("amount", "incurred")
    )


LISTING = _listing(_OCCURRED, _PAID_ON)
# Dates and sizes alone: enough for a mixed risk, though not for a triangle.
LOSSES = FileShape("listing", (_OCCURRED, _CLAIM, _REPORTED, _AMOUNT, *QUALIFIERS), ("amount",))
TRIANGLE_VALUES = tuple(role.name for role in _VALUES)
LONG = FileShape("long triangle", (_ORIGIN, _AGE, *_VALUES, _EXPOSURE, *QUALIFIERS), TRIANGLE_VALUES)
WIDE = FileShape("wide triangle", (_ORIGIN, _EXPOSURE, *QUALIFIERS))
PANEL = FileShape("panel", (_RISK, _PERIOD, _CLAIMS, _EXPOSURE))
# A panel may have a column of its drivers' ages. With risks plainly named, it is a panel all the same.
NAMED_PANEL = FileShape("panel", (replace(_RISK, loose=()), _PERIOD, _CLAIMS, _EXPOSURE))

# The first that a header fits is taken. A listing may have an origin for its accident's date, and the
# date of a loss run for its payment's.
SHAPES = (
    LISTING,
    _listing(_OCCURRED, _NAMED_CLAIM, _RUN_DATE),
    _listing(_ORIGIN, _NAMED_CLAIM, _PAID_ON),
    _listing(_ORIGIN, _NAMED_CLAIM, _RUN_DATE),
    NAMED_PANEL,
    LONG,
    _listing(_ORIGIN, _PAID_ON),
    PANEL,
    WIDE,
    LOSSES,
)
