"""Whether a spec is still what `reserve fit` wrote: a digest of its parts, which the spec records.

The digest is a short hash for each part, joined by hyphens. It guards against slips and forgotten edits, not
against forgery. It must stay the same from release to release, so it is of the spec as written, with the
spelling of keys and numbers evened out, and knows nothing of any model's defaults.
"""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.results.close import Provenance
from reservecli.spec.document import Document
from reservecli.spec.keys import canonical, spelling
from reservecli.spec.scalars import number

# These name a spec or choose what is printed.
_OUTPUT = ("name", "version", "fitted", "quantiles", "step", "method", "seed", "horizon")
# In a selected spec, these are there to be edited.
_SELECTIONS = ("patterns", "methods", "select", "unexpired")
# Parts of the `fitted` record that a close relies on.
_RECORDED = ("triangle", "edited")
# What `--assumptions` takes afresh from the data, so that an earlier edit of it is gone.
_OBSERVATIONS = ("valuation", "observed", "triangle", "fitted.triangle", "model_fit")
# A selected spec keeps its own where the data has none.
_EXPOSURE = "triangle.exposure"
# An edit escapes notice once in 16 million.
_HASH_LENGTH = 6
# Other programs may write a float's last digits differently.
_DIGITS = 13
REMOVED = "a key that was removed"


@frozen
class Verification:
    """`edited` names the parts that were changed by hand, here or in the spec that it was rolled from."""

    provenance: Provenance
    edited: tuple[str, ...] = ()


def digest(document: Document) -> str:
    return "-".join(sorted(_hashes(document).values()))


def verify(document: Document) -> Verification:
    if not document.get("fitted"):
        return Verification("declared")
    if (stored := document.get("fitted.digest")) is None:
        return Verification("unverifiable")
    then, now = set(str(stored).split("-")), _hashes(document)
    changed = [part for part, found in now.items() if found not in then]
    inherited = document.get("fitted.edited")
    edited = [
        *(map(str, inherited) if isinstance(inherited, list) else ()),
        *changed,
        *[REMOVED] * (len(then) > len(now)),
    ]
    if edited:
        return Verification("edited", tuple(dict.fromkeys(edited)))
    if document.get("fitted.assumptions") == "declared":
        return Verification("declared")
    is_rolled = document.get("fitted.assumptions") is not None
    if is_rolled and document.get("fitted.assumptions.digest") is None and not _is_selected(document):
        return Verification("unverifiable")
    return Verification("fitted")


def lasting_edits(assumptions: Document, has_exposure: bool) -> list[str]:
    """Those that a spec rolled forward from this one still holds, on data with or without exposure."""
    gone = (*_OBSERVATIONS, *[_EXPOSURE] * has_exposure)
    return [part for part in verify(assumptions).edited if part not in gone]


def _is_selected(document: Document) -> bool:
    return spelling(str(document.get("model"))) == "selected"


def _hashes(document: Document) -> dict[str, str]:
    passed = (*_OUTPUT, *(_SELECTIONS if _is_selected(document) else ()))
    named = {canonical(str(key)): value for key, value in document.tree.items()}
    parts = {key: _evened(value) for key, value in named.items() if key not in passed}
    parts |= {f"fitted.{key}": _evened(document.get(f"fitted.{key}")) for key in _RECORDED}
    if isinstance(triangle := parts.get("triangle"), dict):
        parts[_EXPOSURE] = triangle.pop("exposure", None)
    if isinstance(origins := parts.get("origins"), list):
        seen = [each.pop("observed", None) for each in origins if isinstance(each, dict)]
        parts["observed"] = [parts.get("observed"), seen]
    return {
        part: hashlib.sha256(json.dumps([part, value], sort_keys=True).encode()).hexdigest()[:_HASH_LENGTH]
        for part, value in parts.items()
        if value is not None
    }


def _evened(node: Any) -> Any:
    if isinstance(node, Mapping):
        return {canonical(str(key)): _evened(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_evened(value) for value in node]
    if node is None:
        return None
    text = str(node)
    for read in (float, number):
        with suppress(ValueError, InputError):
            return f"{read(text) + 0.0:.{_DIGITS}g}"
    return " ".join(text.casefold().split())
