import json
from pathlib import Path

import pytest
import yaml

import reservecli
from reservecli.fitting.provenance import REMOVED, Verification, digest, verify
from reservecli.spec.document import Document

TRIANGLES = Path(__file__).parents[2] / "sample_data" / "triangles.csv"


@pytest.fixture(scope="module")
def text():
    return reservecli.fit(TRIANGLES, by="line", valuation="2024-12-31")[0].text


def verified(source, **changes):
    return verify(reservecli.load(source, set=changes).document)


def rolled(assumptions):
    return reservecli.fit(TRIANGLES, by="line", assumptions=reservecli.load(assumptions, set={"name": None}))[
        0
    ]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: yaml.safe_dump(yaml.safe_load(text)),
        lambda text: json.dumps(yaml.safe_load(text), default=str),
        lambda text: "# Checked.\n" + text.replace("\n", "\r\n").replace("origins:", "Origins:"),
        lambda text: text.replace("start: 1,", "start: 1.0e0,"),
        lambda text: text + "quantiles: [0.9]\nstep: quarter\n",
    ],
)
def test_saving_a_spec_another_way_is_no_edit(text, saved):
    assert verified(saved(text)) == Verification("fitted")


@pytest.mark.parametrize(
    ("key", "value", "part"),
    [
        ("development.0.factor", 1.5, "development"),
        ("origins.3.level", 0.123, "origins"),
        ("origins.3.observed.paid", 7, "observed"),
        ("unexpired", True, "unexpired"),
        ("fitted.triangle.paid.0.0", 1, "fitted.triangle"),
        ("noise", None, REMOVED),
    ],
)
def test_an_edit_is_told_by_its_key(text, key, value, part):
    assert verified(text, **{key: value}) == Verification("edited", (part,))


def test_an_edit_survives_every_roll_forward_and_cannot_be_struck_from_the_record(text):
    first = rolled(reservecli.load(text, set={"development.0.factor": 1.5, "origins.3.observed.paid": 7}))
    assert "edited by hand" in first.warnings[-1]
    assert (
        verified(first.text) == verified(rolled(first.text).text) == Verification("edited", ("development",))
    )
    assert verified(first.text, **{"fitted.edited": None}).provenance == "edited"
    assert verified(rolled(text).text) == Verification("fitted")


@pytest.mark.parametrize(("key", "provenance"), [("fitted.digest", "unverifiable"), ("fitted", "declared")])
def test_a_roll_forward_does_not_vouch_for_what_it_could_not_check(text, key, provenance):
    spec = reservecli.load(text, set={key: None})
    once = rolled(spec).text
    assert verify(spec.document) == verified(once) == verified(rolled(once).text) == Verification(provenance)


def test_the_digest_of_a_stored_spec_never_changes():
    tree = {"model": "cluster", "Λ": "60*x", "origins": [{"origin": "2024", "observed": {"M": "7e1"}}]}
    assert digest(Document(tree)) == "23814c-49812b-4cb492-a7b773"
