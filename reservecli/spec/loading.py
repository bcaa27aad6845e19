"""Files to documents, and documents to validated specs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Literal, cast, get_args

from pydantic import ValidationError

from reservecli import files
from reservecli.errors import InputError, quoted, suggestion, within
from reservecli.frozen import frozen
from reservecli.spec import reading, scalars
from reservecli.spec.base import ModelSpec, format_version
from reservecli.spec.document import Document
from reservecli.spec.keys import spelling

ModelName = Literal["cluster", "triangle", "selected", "credibility", "mixed_risk"]
MODELS: tuple[ModelName, ...] = get_args(ModelName)

_GUESSED = "is not UTF-8, so it was read as Windows-1252. If a name looks wrong, save it as UTF-8."

_SUFFIXES = (".yaml", ".yml", ".json")
# A spec names its model, or else has arrivals. No table's title reads like either.
_MODEL_KEY = rf"""model["']?\s*:\s*["']?({"|".join(MODELS)})["']?\s*($|[,}}#])"""
_SPEC_KEY = rf"""(?im)(^|[{{,])[ \t]*["']?({_MODEL_KEY}|arrivals["']?\s*:)"""
_PEEK = 2**22

_COMPLAINTS = {
    "missing": "is missing. Add it.",
    "tuple_type": "needs a list, such as [1, 2].",
    "list_type": "needs a list, such as [1, 2].",
    "dict_type": "needs keys with values.",
    "too_long": "has more than the limit of {max_length:,} entries.",
    "too_short": "has too few entries. Give at least {min_length}.",
}


@frozen
class Spec:
    """A validated spec, and the document that it came from."""

    document: Document
    body: ModelSpec

    @property
    def model(self) -> ModelName:
        return cast(ModelName, self.body.model)

    def with_values(self, values: Mapping[str, Any]) -> "Spec":
        """The spec with other values at these dotted keys."""
        return validate(self.document, values) if values else self


def is_spec(name: str, content: bytes) -> bool:
    """By its name, or else by its keys. Zero bytes are dropped, so that UTF-16 shows its letters."""
    head = content[:_PEEK].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    return name.lower().endswith(_SUFFIXES) or bool(re.search(_SPEC_KEY, head.replace("\r", "")))


def read(source: files.Source) -> Iterator[Document | InputError]:
    """Each document of a file, or the reason that it cannot be read."""
    try:
        content = files.read_bytes(source, reading.MAX_BYTES)
    except InputError as error:
        yield error
    else:
        yield from read_content(content, files.source_name(source))


def read_content(content: bytes, name: str) -> Iterator[Document | InputError]:
    try:
        text, encoding = files.decode(content, name)
    except InputError as error:
        yield error
        return
    note = _GUESSED if encoding == files.LEGACY_ENCODING else None
    for each in read_text(text, name):
        if note and isinstance(each, Document):
            each, note = replace(each, note=note), None
        yield each


def read_text(text: str, name: str | None = None) -> Iterator[Document | InputError]:
    parts = list(reading.documents(text))
    if not parts:
        yield InputError("the spec is empty. `reserve example` lists some to start from.", source=name)
    for part, line in parts:
        try:
            tree = reading.parse(part, line)
        except InputError as error:
            error.source = name
            yield error
        else:
            yield from _documents(tree, name, line)


def _documents(tree: Any, name: str | None, line: int) -> Iterator[Document]:
    """A list of mappings, which is how JSON holds many, is a spec for each."""
    if isinstance(tree, reading.Items) and tree and all(isinstance(each, dict) for each in tree):
        yield from (Document(each, name, start) for each, start in zip(tree, tree.lines, strict=True))
    else:
        lines = tree.lines.values() if isinstance(tree, reading.Entries) else ()
        yield Document(tree, name, min(lines, default=line))


def validate(document: Document, values: Mapping[str, Any] | None = None) -> Spec:
    """The spec of a document, with other values at some dotted keys."""
    with document.located():
        if not isinstance(document.tree, dict):
            raise InputError(
                "this is not a spec, which has lines such as `arrivals: 60*x`. For a claims file, use "
                "`reserve fit`."
            )
    for key, value in (values or {}).items():
        document = document.with_value(key, value)
    with document.located():
        # A later format may have keys that are unknown here, so its version is the fault to name.
        if (version := document.get("version")) is not None:
            with within("version"):
                format_version(version)
        with within("model"):
            model = spelling(scalars.text(document.get("model") or "cluster"))
        if model not in MODELS:
            raise InputError(f"{quoted(model)} is not a model. {suggestion(model, MODELS)}", ("model",))
        try:
            return Spec(document, model_class(model).model_validate(document.tree))
        except ValidationError as error:
            raise _first_fault(error) from None


@cache
def model_class(model: ModelName) -> type[ModelSpec]:
    """Each is imported here, so that a command pays only for the model that it meets."""
    match model:
        case "cluster":
            from reservecli.spec.cluster import ClusterSpec

            return ClusterSpec
        case "triangle":
            from reservecli.spec.triangle import TriangleSpec

            return TriangleSpec
        case "selected":
            from reservecli.spec.selected import SelectedSpec

            return SelectedSpec
        case "credibility":
            from reservecli.spec.credibility import CredibilitySpec

            return CredibilitySpec
        case "mixed_risk":
            from reservecli.spec.mixed_risk import MixedRiskSpec

            return MixedRiskSpec


def _first_fault(error: ValidationError) -> InputError:
    fault = error.errors(include_url=False)[0]
    context, field = fault.get("ctx", {}), fault["loc"]
    if isinstance(cause := context.get("error"), InputError):
        return InputError(cause.message, (*field, *cause.field))
    if fault["type"] == "literal_error":
        choices = re.findall("'([^']*)'", context["expected"])
        return InputError(
            f"{quoted(fault['input'])} is not known. {suggestion(str(fault['input']), choices)}", field
        )
    if fault["type"] == "missing" and isinstance(field[-1], int):
        return InputError(f"needs more than {field[-1]} value{'s' * (field[-1] != 1)}.", field[:-1])
    complaint = _COMPLAINTS.get(fault["type"])
    return InputError(complaint.format(**context) if complaint else f"{fault['msg']}.", field)
