"""What a row's label says that its amount is: a payment, a reserve, a recovery, a void cheque."""

import re
from typing import Literal

from reservecli.data.parsing.titles import CHANGE
from reservecli.data.parsing.words import Vocabulary, others, words
from reservecli.frozen import frozen

# A `credit` is any amount that comes back. `unsure` may or may not be money that has been paid.
RowKind = Literal["payment", "reserve", "incurred", "void", "credit", "unsure"]

# Each kind's words, and its codes: those mean something only in a column that is known to be of kinds.
_VOCABULARY: dict[RowKind, tuple[str, str]] = {
    "void": (
        r"void(ed)?|cancell?ed|stop(ped)?|storn\w+|(ge)?annul+(?!ation|ering)\w+|anulad[oa]|rejected|deleted"
        r"|bounced|failed|stale dated",
        r"v|vd|cx|cxl|can[cx]?|cancel|stale|declined|denied|nsf",
    ),
    "unsure": (
        r"pending|unpaid|scheduled|proposed|draft|budget|forecast|projected|ibn[e]?r|premiums?|reversed"
        r"|returned|not (yet )?(paid|issued|approved)|awaiting( \w+)?|on hold|written back",
        r"r|e|o|rc|[le]r|rev|plan|expected|bulk|ultimate|held|invalid|duplicate",
    ),
    "credit": (
        r"recover(y|ies|ed)|salva(ge|mentos?)|subro\w*|regress\w*|recours|recobros?|recuper\w+|refund(s|ed)?|reversals?"
        r"|receipts?|credit note|gutschrift|verhaal|s (and )?s|(deductible|excess) reimburse\w+",
        r"c|cr|crdt|cred|credit|credito|h|habe[nr]|avere|rec|recov|rcv|rcvy|sal|salv|subr?|ss|minus|in"
        r"|incoming|inflow|received|cancell?ation|annulation",
    ),
    "reserve": (
        r"\w*reserv(e[sdn]?|ing|as?)|reserve\w+|riserv[ae]|outstanding|os(lr|cr)?|rbns|estimates?"
        r"|provision(s|es)?"
        r"|\w*ruckstellung\w*|voorziening\w*",
        r"res|re?sv|rsrv|rsve|rs|rst|case|est|prov|ocr|res(chg|adj|inc|dec)",
    ),
    "incurred": (r"incurred|\w*aufwand", r"inc|incd|incur"),
    "payment": (
        r"payments?|paid|indemnity|expenses?|[au]?lae|fees?|legal|medical|settlement|cheque|check|debit"
        r"|cleared"
        r"|issued|posted|actual|adjustment|correction|\w*zahlung(en)?|paiement|reglement|pago|pagamento"
        r"|betaling|betaald",
        r"p|payt?|pd|pmt|pymt|pmnt|pym|[le]p|d|dr|db|deb|s|soll|debe|dare|ind|exp|med|out|outgoing|outflow"
        r"|ok|approved|authori[sz]ed|completed?|cashed|presented|honou?red|reconciled|processed|valid|sent",
    ),
}
_PATTERNS = {kind: (Vocabulary(plain), Vocabulary(codes)) for kind, (plain, codes) in _VOCABULARY.items()}
_RISES = r"increase[sd]?|incr?|up|adj(ust\w*)?"
_FALLS = r"decrease[sd]?|decr?|release[sd]?|reduction|reduced?|down|takedown|auflosung"
_QUALIFIERS = (
    r"initial|opening|new|set|revised|revision|current|final|partial|interim|gross|net|is|flag|indicator|yn"
)
_KNOWN = Vocabulary(
    "|".join([*(each for pair in _VOCABULARY.values() for each in pair), CHANGE, _RISES, _FALLS, _QUALIFIERS])
)
_KIND_HEADER = (
    r"(transaction|trans|tran|txn|trx|tx|movement|payment|pay|pmt|cheque|check|entry|record|booking|posting"
    r"|amount"
    r"|value|financial)(type|kind|class|category|cat|code|cd|desc|descr|description|stat|status|state)?"
    r"|type|kind|category|code|d[rb]?cr?|cr?d[rb]?|debit(or)?credit|credit(or)?debit|sollhaben|[sd]h|sign"
    r"|measure"
    r"|(dr?cr?|debitcredit)(ind|indicator|flag)|(buchungs|bewegungs|transaktions)?(art|typ)"
    r"|(type|tipo|nature)(d[ei])?(mouvement|movimi?ento|operation|transaction)?"
)
# These describe a claim, its policy or a person, and may use the words of transactions by chance.
_OF_THE_CLAIM = Vocabulary(
    r"payee|vendor|supplier|claimant|insured|name|bank(?! stat)|handler|adjuster|department|cause|peril"
    r"|injury|policy|product|cover(age)?|channel|business|grade|claim type"
)
_BASES = {
    "gross": Vocabulary(r"gross|grs|direct|brutto|brut|brut[oa]|lordo|^before (reinsurance|ri)$"),
    "net": Vocabulary(r"net|netto|net[oa]|retained|^after (reinsurance|ri)$"),
    "ceded": Vocabulary(r"ceded|cede|cedido|zediert|reinsurers? s? ?share|^ri( share)?$|^reinsurance$"),
}
_STATUS = {
    False: Vocabulary(
        r"^(c|cl|cls|clsd|f)$|(re)?closed?|settled|finali[sz]ed|final|nil|cn?wp|withdrawn|denied|declined"
        r"|(ab)?geschlossen|erledigt|clos|clotures?|ferme|cerrad[oa]|chius[oa]|gesloten|encerrado"
    ),
    True: Vocabulary(
        r"^(o|op|r|ro)$|(re ?)?open(ed)?|active|outstanding|pending|(wieder)?(offen|eroffnet)|r?ouvert"
        r"|en cours"
        r"|(re)?abiert[oa]|(ri)?apert[oa]|aberto|heropend"
    ),
}


@frozen
class RowLabel:
    """`plain` is a label that can mean nothing else, in whichever column it stands."""

    kind: RowKind | None
    plain: bool = False
    known: bool = False  # all its words are in the vocabulary
    change: int = 0  # 1 if it speaks of a change, and −1 if of a fall


def row_label(text: str) -> RowLabel:
    said = words({"+": "debit", "-": "credit", "-1": "credit"}.get(text, text))
    known = bool(_KNOWN.search(said) or re.search(r"[a-z]{3}", said)) and not others(said, _KNOWN)
    change = (
        -1 if Vocabulary(_FALLS).search(said) else int(bool(Vocabulary(f"{CHANGE}|{_RISES}").search(said)))
    )
    kinds = [kind for kind, (plain, _) in _PATTERNS.items() if plain.search(said)]
    plain = known and bool(kinds)
    if known and kinds in ([], ["payment"]):
        # One letter is a code only by itself, and `Payment - case` is a payment.
        codes = [kind for kind, (_, code) in _PATTERNS.items() if _has_code(said, code)]
        if codes and not _PAYS.search(said):
            kinds, plain = ["reserve"] if "reserve" in codes else codes, False
    if "reserve" in kinds and kinds[0] != "void" and (kinds[0] != "reserve" or _PAYS.search(said)):
        return RowLabel("unsure", plain, known)
    return RowLabel(kinds[0] if kinds else None, plain, known, change)


_PAYS = Vocabulary("payments?|paid")
_COST_HEADS = Vocabulary("expenses?|fees?|legal|medical")


def says_paid(text: str) -> bool:
    """Whether a label says that money was paid. `Medical` may as well be a claim's cause."""
    label = row_label(text)
    return label.kind == "payment" and label.known and bool(_COST_HEADS.taken_from(words(text)).strip())


def _has_code(said: str, codes: Vocabulary) -> bool:
    return any(len(code) > len("in") or code == said for code in codes.found_in(said))


def heads_kinds(header: str) -> bool:
    """Whether a header says that its column tells kinds of transaction apart."""
    return bool(re.fullmatch(_KIND_HEADER, words(header).replace(" ", "")))


def describes_claims(header: str) -> bool:
    return bool(_OF_THE_CLAIM.search(words(header)))


def reinsurance_basis(text: str) -> str | None:
    """Gross, net or ceded, if a label says one of those and no more."""
    said = re.sub(r"(?<=.) (of|de|before|after) (reinsurance|ri|reassurance)|\bbasis\b", "", words(text))
    for name, pattern in _BASES.items():
        if pattern.search(said) and not others(pattern.taken_from(said), _KNOWN):
            return name
    return None


def says_open(text: str) -> bool | None:
    """Whether a claim's status is open, or None if the word is not known."""
    said = words(text)
    return next((is_open for is_open, pattern in _STATUS.items() if pattern.search(said)), None)
