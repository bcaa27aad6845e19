"""The JSON Schema of a spec, for editors. It has the usual spelling of each key, and its symbols."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from reservecli.spec.keys import SYMBOLS
from reservecli.spec.loading import MODELS, model_class


class _AsWritten(GenerateJsonSchema):
    def default_schema(self, schema: Any) -> dict[str, Any]:
        """Defaults are converted values, which are not what a user writes. A key may not be null."""
        inner = schema["schema"]
        return self.generate_inner(inner["schema"] if inner["type"] == "nullable" else inner)

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """A symbol may stand for its key."""
        found = super().model_schema(schema)
        for key, symbols in SYMBOLS.items():
            if key in found["properties"]:
                found["properties"] |= dict.fromkeys(symbols, found["properties"][key])
            if key in found.get("required", ()):
                found["required"].remove(key)
                found.setdefault("allOf", []).append({"oneOf": [{"required": [k]} for k in (key, *symbols)]})
        return found


def json_schema() -> dict[str, Any]:
    classes = [(model_class(model), "validation") for model in MODELS]
    references, shared = models_json_schema(classes, schema_generator=_AsWritten)  # type: ignore[arg-type]
    choices = [
        {
            **reference,
            "properties": {"model": {"const": model}},
            "required": [] if model == "cluster" else ["model"],
        }
        for model, reference in zip(MODELS, references.values(), strict=True)
    ]
    return {"$schema": _AsWritten.schema_dialect, "title": "A reserve spec", "anyOf": choices, **shared}
