"""A title or a label as plain words, for the vocabularies to match."""

import re
import unicodedata

# Words that say nothing of which book, or which kind of amount, a title or a label is about.
_FILLER = (
    r"\d+\w{0,2}|\w|cum\w*|kumul\w*|incr?(emental)?|non|loss(es)?|claims?|amounts?|amt|values?|sums?|totals?"
    r"|costs?|data|triangles?|tri|tables?|exhibits?|sheets?|dev\w*|run|off|runoff|ratios?|lr|historical"
    r"|closing"
    r"|accident|underwriting|treaty|policy|origin|calendar|years?|quarters?|months?|ages?|periods?|date|ay|uw"
    r"|in|of|by|per|to|as|at|for|the|and|on|end|thousands?|millions?|(usd|eur|gbp|chf)[mk]?|case|balance"
    r"|clms?|transactions?|trans|txn|schaden|sinistres?|siniestros?|sinistri|dreieck|des?|der|du"
)


def words(text: str) -> str:
    """Lower-case words without accents, one space apart: `CumPaid_O/S` is `cum paid os`."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_]{2})(?=\d)", " ", text).casefold()
    text = re.sub(r"\bo ?[/.] ?s\b", "os", text).replace("+", " plus ")
    return " ".join(re.findall(r"[^\W_]+", text))


class Vocabulary:
    """A pattern that matches only whole words.

    It is compiled when first used: most files need few of them.
    """

    def __init__(self, pattern: str) -> None:
        self._source = rf"\b(?:{pattern})\b"

    def search(self, said: str) -> re.Match[str] | None:
        return re.search(self._source, said)

    def found_in(self, said: str) -> list[str]:
        return [found[0] for found in re.finditer(self._source, said)]

    def taken_from(self, said: str) -> str:
        return re.sub(self._source, " ", said)


def others(said: str, known: Vocabulary) -> set[str]:
    """The words that are neither known nor filler."""
    return {word for word in known.taken_from(said).split() if not re.fullmatch(_FILLER, word)}
