import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from reservecli.api.example import example, examples
from reservecli.spec.schema import json_schema


@pytest.fixture(scope="module")
def validator():
    schema = json_schema()
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def as_an_editor_reads(name):
    return [json.loads(json.dumps(tree, default=str)) for tree in yaml.safe_load_all(example(name))]


@pytest.mark.parametrize("name", examples())
def test_the_schema_accepts_every_example(validator, name):
    for tree in as_an_editor_reads(name):
        validator.validate(tree)


@pytest.mark.parametrize(
    "change",
    [
        {"horizn": 1},
        {"mixing": None},
        {"model": "triangle"},
        {"cluster": {"family": "poisson"}},
        {"delay": {"law": "gama"}},
    ],
    ids=str,
)
def test_the_schema_rejects_a_mistake(validator, change):
    assert not validator.is_valid(as_an_editor_reads("figure1")[0] | change)
