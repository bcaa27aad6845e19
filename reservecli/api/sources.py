"""What the verbs take as a spec."""

from collections.abc import Mapping
from typing import Any

from reservecli import files
from reservecli.errors import InputError
from reservecli.spec import loading
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec

# A loaded spec, a path, YAML text of more than one line, or a mapping.
SpecSource = Spec | files.Source | Mapping[str, Any] | Document

Settings = Mapping[str, Any]


def documents(source: SpecSource) -> list[Document]:
    if isinstance(source, Spec | Document):
        return [source.document if isinstance(source, Spec) else source]
    if isinstance(source, Mapping):
        return [Document(dict(source))]
    found = []
    for each in (
        loading.read_text(source) if isinstance(source, str) and "\n" in source else loading.read(source)
    ):
        if isinstance(each, InputError):
            raise each
        found.append(each)
    return found


def document(source: SpecSource) -> Document:
    first, *others = documents(source)
    if others:
        raise InputError(f"holds {len(others) + 1} specs, where one is needed.", source=first.source)
    return first


def with_options(found: Document, settings: Settings | None, **options: Any) -> Document:
    """An option holds for the whole spec, so it also replaces the key of that name in each origin."""
    if not isinstance(found.tree, dict):
        return found
    for key, value in (settings or {}).items():
        found = found.with_value(key, value)
    origins = found.get("origins")
    for key, value in options.items():
        if value is not None:
            found = found.with_value(key, value.tolist() if hasattr(value, "tolist") else value)
            for place in range(len(origins) if isinstance(origins, list) else 0):
                if found.get(f"origins.{place}.{key}") is not None:
                    found = found.with_value(f"origins.{place}.{key}", None)
    return found


def spec(source: SpecSource, settings: Settings | None = None, **options: Any) -> Spec:
    found = with_options(document(source), settings, **options)
    return source if isinstance(source, Spec) and found is source.document else loading.validate(found)
