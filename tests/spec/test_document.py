import pytest

from reservecli.errors import InputError
from reservecli.spec import loading

TEXT = """\
Observed: &seen {M: 5}
origins:
  - {origin: 2024, observed: *seen}
  - {origin: 0}
"""


@pytest.fixture
def document():
    return next(loading.read_text(TEXT, "a.yaml"))


def test_a_value_is_replaced_under_any_spelling_and_nowhere_else(document):
    changed = document.with_value("observed.paid", 7)
    assert changed.tree["Observed"] == {"M": 7}
    assert changed.get("origins.0.observed.paid") == document.get("observed.paid") == "5"


def test_an_origin_is_found_by_its_place_or_else_by_its_label(document):
    assert document.get("origins.0.origin") == document.get("origins.2024.origin") == "2024"
    with pytest.raises(InputError, match="from 0 to 1"):
        document.with_value("origins.2025.delay", 0)


def test_keys_are_added_and_removed(document):
    changed = document.with_value("mixing.cv", 1).with_value("observed", None).with_value("origins.0", None)
    assert changed.tree == {"mixing": {"cv": 1}, "origins": [{"origin": "0"}]}


def test_a_fault_in_a_replaced_value_says_so(document):
    changed = document.with_value("origins.1.origin", "x")
    messages = [str(changed.locate(InputError("bad.", ("origins", k, "origin")))) for k in (0, 1)]
    assert messages == [
        "a.yaml, line 3, origins.0.origin: bad.",
        "a.yaml, line 4, origins.1.origin (as set): bad.",
    ]
