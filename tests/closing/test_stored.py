import json
from pathlib import Path

import pytest

import reservecli
from reservecli.closing.stored import stored_close
from reservecli.render.formats import json_text
from tests.closing.books import JANUARY, book, steps

# Written by release 1.0.0. It stands for users' packs, so it must never be written again.
VERSION_1 = Path(__file__).with_name("stored") / "close-version-1.json"
# A declared cluster spec, a fitted triangle and a fitted listing, from sample_data/.
STORED = json.loads(VERSION_1.read_text())


@pytest.fixture(scope="module")
def following():
    fitted = [segment["spec"] | {"valuation": "2026-01-31"} for segment in STORED["segments"][1:]]
    return reservecli.close([book("2026-01-31", JANUARY), *fitted], discount=0.03, prior=VERSION_1)


def test_a_pack_of_format_version_1_is_still_a_prior(following):
    found = steps(following)
    assert found.pop("opening") == pytest.approx(STORED["liability"], rel=1e-14)
    assert found.pop("closing") == pytest.approx(STORED["liability"] + sum(found.values()), rel=1e-11)
    assert "restatement" not in found
    assert following.segments[0].actual_vs_expected.actual == 29


def test_its_specs_and_basis_still_give_its_figures(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text(
        "".join("{term},{rate}\n".format(**spot) for spot in STORED["basis"]["discount"]["curve"])
    )
    result = reservecli.close([segment["spec"] for segment in STORED["segments"]], discount=curve)
    for segment, stored in zip(result.segments, STORED["segments"], strict=True):
        assert segment.discounted == pytest.approx(stored["discounted"], rel=1e-4)
        assert segment.liability == pytest.approx(stored["liability"], rel=1e-3)


def test_a_new_pack_has_every_field_of_version_1(following):
    def fields(node, path=""):
        if isinstance(node, list):
            return {field for each in node for field in fields(each, path)}
        if isinstance(node, dict) and not path.endswith(("spec", "curve", "removed_segments")):
            return {
                field
                for key, each in node.items()
                for field in {f"{path}.{key}", *fields(each, f"{path}.{key}")}
            }
        return set()

    assert fields(STORED) - fields(json.loads(json_text(following))) == set()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: json.dumps(json.loads(text), sort_keys=True, ensure_ascii=False).encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(".0,", ",").encode("utf-8-sig"),
    ],
)
def test_another_layout_of_the_same_content_is_not_damage(saved):
    assert stored_close(saved(VERSION_1.read_text())) == stored_close(VERSION_1.read_bytes())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: "[]", "not a close.json"),
        (lambda text: '{"schema": 1, "prediction": 3}', "not a close.json"),
        (lambda text: text.replace('"paid": 300', '"paid": 301'), "changed since it was written"),
        (lambda text: text.replace('"segments"', '"parts"'), "segments is missing"),
        (lambda text: text.replace('"confidence": 0.75', '"confidence": NaN'), "basis.confidence"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "Upgrade reserve"),
    ],
)
def test_a_damaged_pack_is_refused(damage, message):
    with pytest.raises(reservecli.InputError, match=message):
        stored_close(damage(VERSION_1.read_text()).encode())
