"""The JSON Schema of a spec, for editors. It has the usual spelling of each key only."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from reservecli.spec.loading import MODELS, model_class


class _WithoutDefaults(GenerateJsonSchema):
    """Defaults are converted values, which are not what a user writes."""

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])


def json_schema() -> dict[str, Any]:
    classes = [(model_class(model), "validation") for model in MODELS]
    references, shared = models_json_schema(classes, schema_generator=_WithoutDefaults)  # type: ignore[arg-type]
    choices = [
        {
            **reference,
            "properties": {"model": {"const": model}},
            "required": [] if model == "cluster" else ["model"],
        }
        for model, reference in zip(MODELS, references.values(), strict=True)
    ]
    return {"$schema": _WithoutDefaults.schema_dialect, "title": "A reserve spec", "anyOf": choices, **shared}
