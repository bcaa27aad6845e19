"""The spellings of a key, and `Node`, the base of every part of a spec."""

import unicodedata
from functools import lru_cache
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from reservecli.errors import InputError, quoted, suggestion

_SYMBOLS = {
    "λ": "arrivals",
    "lambda": "arrivals",
    "μ": "development",
    "mu": "development",
    "t": "time",
    "s": "horizon",
    "m": "paid",
    "n̂": "reported",
    "n_hat": "reported",
    "ρ": "rho",
    "β": "beta",
}


@lru_cache(maxsize=1024)
def spelling(word: str) -> str:
    """A name without its letter case, and with `_` between its words."""
    return "_".join(unicodedata.normalize("NFKC", word).casefold().replace("-", " ").split())


def canonical(key: str) -> str:
    """The key that a spelling or one of the papers' symbols stands for."""
    word = spelling(key)
    return _SYMBOLS.get(word, word)


def as_list(value: Any) -> Any:
    """One entry is short for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


class Node(BaseModel):
    """A mapping with fixed keys. A key left without a value is an error, so that nothing is lost silently.

    A validator may raise `InputError` with a `field` that is relative to the node or value in hand.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, arbitrary_types_allowed=True)

    @classmethod
    def expand(cls, value: Any) -> Any:
        """The mapping that a short form stands for."""
        return value

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        entries, fields = cls.expand(value), cls.__pydantic_fields__
        if not isinstance(entries, dict):
            raise InputError(f"needs keys with values, such as `{next(iter(fields))}: ...`.")
        found: dict[str, Any] = {}
        for written, entry in entries.items():
            key = written if written in fields else canonical(str(written))
            if key not in fields:
                raise InputError(_unknown(str(written), list(fields)), (written,))
            if key in found:
                raise InputError(f"{key!r} is given twice, under two spellings. Keep one.", (written,))
            if entry is None:
                raise InputError("has no value. Give one, or remove the key.", (written,))
            found[key] = entry
        return found


def _unknown(key: str, known: list[str]) -> str:
    advice = suggestion(key, known)
    if key[:1].isdigit() or key.endswith(")"):
        advice = "Inside {...} a comma ends a value: write numbers without commas, and quote formulas."
    elif ":" in key:
        advice = "Put a space after the colon."
    return f"{quoted(key)} is not a key here. {advice}"
