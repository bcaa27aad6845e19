"""What the verbs take as a spec."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypeGuard

from reservecli import files
from reservecli.errors import InputError, quoted, unless_failed
from reservecli.spec import loading
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec
from reservecli.spec.reading import MAX_DEPTH

# A loaded spec, a path, JSON text, YAML text of more than one line, or a mapping.
SpecSource = Spec | files.Source | Mapping[str, Any] | Document

Settings = Mapping[str, Any]


def is_file(source: SpecSource) -> TypeGuard[files.Source]:
    if isinstance(source, str):
        return "\n" not in source and not source.startswith("{")
    return isinstance(source, PathLike)


def listed(given: SpecSource | Sequence[SpecSource]) -> Sequence[SpecSource]:
    return given if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def documents(source: SpecSource) -> list[Document]:
    if isinstance(source, Spec | Document):
        return [source.document if isinstance(source, Spec) else source]
    if isinstance(source, Mapping):
        return [Document(_plain(source))]
    return [
        unless_failed(each)
        for each in (loading.read(source) if is_file(source) else loading.read_text(str(source)))
    ]


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy in dicts and lists, so that arrays are accepted and the caller's later changes do not count."""
    if depth > MAX_DEPTH:
        raise InputError(f"the nesting is deeper than the limit of {MAX_DEPTH} levels.")
    if isinstance(value, Mapping):
        return {str(key): _plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each, depth + 1) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value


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
        if value is None and found.get(key) is None:
            raise found.locate(InputError(f"there is no {quoted(key)} to remove."))
        found = found.with_value(key, _plain(value))
    origins = found.get("origins")
    for key, value in options.items():
        if value is not None:
            found = found.with_value(key, _plain(value))
            for place in range(len(origins) if isinstance(origins, list) else 0):
                if found.get(f"origins.{place}.{key}") is not None:
                    found = found.with_value(f"origins.{place}.{key}", None)
    return found


def spec(source: SpecSource, settings: Settings | None = None, **options: Any) -> Spec:
    found = with_options(document(source), settings, **options)
    return source if isinstance(source, Spec) and found is source.document else loading.validate(found)


def refuse_data_options(options: Mapping[str, Any]) -> None:
    """For a verb that takes either data or specs, and was given specs."""
    for option, value in options.items():
        if value is not None and value != [] and (value is not False or option == "cumulative"):
            flag = {"columns": "column", "cumulative": "cumulative" if value else "incremental"}.get(
                option, option
            )
            raise InputError(
                "is for data, and this is a spec. Leave it out.", source=f"--{flag.replace('_', '-')}"
            )
