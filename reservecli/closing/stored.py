"""A stored close.json, as far as the next close needs it. Every format version must stay readable here."""

import hashlib
import json
from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from reservecli import files
from reservecli.errors import InputError, dotted, quoted
from reservecli.results.close import FORMAT_VERSION, ClaimsDevelopment, Discount, RankCorrelation

MAX_BYTES = 2**30

_RESTORE = "Restore the close.json that `reserve close` wrote, or run that close again."


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class StoredOrigin(_Part):
    origin: str | None
    age: float
    paid_at: float
    paid: float | None
    undiscounted: float
    ultimate: float | None = None


class StoredSegment(_Part):
    name: str | None
    undiscounted: float
    discounted: float
    risk_adjustment: float
    liability: float
    horizon: float | None
    origins: tuple[StoredOrigin, ...]
    claims_development: ClaimsDevelopment | None = None
    spec: dict[str, Any]


class StoredBasis(_Part):
    discount: Discount
    confidence: float
    correlation: RankCorrelation | None = None
    cost_of_capital: float | None = None


class StoredClose(_Part):
    release: str
    checksum: str
    valuation: date | None
    basis: StoredBasis
    prior: dict[str, Any] | None = None
    segments: tuple[StoredSegment, ...]


def checksum(text: str) -> str:
    """SHA-256 of a close.json's content, whatever its layout, order of keys or spelling of numbers."""
    content = json.loads(
        text, parse_int=lambda digits: float(digits) + 0.0, parse_float=lambda x: float(x) + 0.0
    )
    content.pop("checksum", None)
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def stored_close(content: bytes) -> StoredClose:
    """The caller adds the file's name to an error."""
    if content.startswith((b"PK\x03\x04", b"<!DOCTYPE")):
        raise InputError("is not a close.json. Give the close.json of the prior pack, or its folder.")
    try:
        text = files.decode(content, "")[0].rstrip("\x1a")
        tree = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"is damaged, or is not JSON ({error.msg}). {_RESTORE}", line=error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError(f"is damaged, or is not JSON. {_RESTORE}") from None
    if not isinstance(tree, dict) or not {"segments", "liability", "checksum"} & tree.keys():
        raise InputError("is not a close.json. Give the close.json of the prior pack, or its folder.")
    _check_version(tree.get("version"))
    try:
        found = StoredClose.model_validate(tree)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
        problem = "is missing" if fault["type"] == "missing" else "has a value that cannot be right"
        raise InputError(f"is damaged: {dotted(fault['loc'])} {problem}. {_RESTORE}") from None
    if found.checksum != checksum(text):
        raise InputError(f"has been changed since it was written: its checksum does not match. {_RESTORE}")
    return found


def _check_version(version: object) -> None:
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"has format version {version}, but this release reads up to {FORMAT_VERSION}. Upgrade reserve."
        )
    if version != FORMAT_VERSION:
        problem = "is missing" if version is None else f"is {quoted(version)}"
        raise InputError(f"is damaged: its format version {problem}. {_RESTORE}")
