"""The spellings of a key, and `Node`, the base of every part of a spec."""

import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic.fields import FieldInfo

from reservecli.errors import InputError, quoted, suggestion

# The papers' names for keys.
SYMBOLS = {
    "arrivals": ("Λ", "Lambda"),
    "development": ("μ", "mu"),
    "time": ("t",),
    "horizon": ("s",),
    "paid": ("M",),
    "reported": ("N̂", "N_hat"),
    "rho": ("ρ",),
    "beta": ("β",),
}
_KEYS = {symbol.casefold(): key for key, symbols in SYMBOLS.items() for symbol in symbols}


@lru_cache(maxsize=1024)
def spelling(word: str) -> str:
    """A name without its letter case, and with `_` between its words."""
    return "_".join(unicodedata.normalize("NFKC", word).casefold().replace("-", " ").split())


def canonical(key: str) -> str:
    """The key that a spelling or one of the papers' symbols stands for."""
    word = spelling(key)
    return _KEYS.get(word, word)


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
                raise InputError(_unknown(str(written), fields), (written,))
            if key in found:
                raise InputError(f"{key!r} is given twice, under two spellings. Keep one.", (written,))
            if entry is None:
                raise InputError("has no value. Give one, or remove the key.", (written,))
            found[key] = entry
        return found


def _unknown(key: str, fields: Mapping[str, FieldInfo]) -> str:
    homes = [name for name, field in fields.items() if canonical(key) in _keys_within(field.annotation)]
    if key[:1].isdigit() or key.endswith(")"):
        advice = "Inside {...} a comma ends a value: write numbers without commas, and quote formulas."
    elif ":" in key:
        advice = "Put a space after the colon."
    elif homes:
        advice = f"It belongs under {' or '.join(f'`{home}`' for home in homes)}."
    else:
        advice = suggestion(key, fields)
    return f"{quoted(key)} is not a key here. {advice}"


def _keys_within(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, Node):
        return set(annotation.model_fields)
    return {key for part in get_args(annotation) for key in _keys_within(part)}
