import json
from pathlib import Path

import pytest

import reservecli
from reservecli.closing.stored import stored_close
from tests.closing.books import JANUARY, book, steps

# Written by release 1.0.0. It stands for users' packs, so it must never be written again.
VERSION_1 = Path(__file__).with_name("stored") / "close-version-1.json"


def test_a_pack_of_format_version_1_is_still_a_prior():
    stored = json.loads(VERSION_1.read_text())
    triangle = stored["segments"][1]["spec"] | {"valuation": "2026-01-31"}
    result = reservecli.close([book("2026-01-31", JANUARY), triangle], discount=0.03, prior=VERSION_1)
    found = steps(result)
    assert found.pop("opening") == pytest.approx(stored["liability"], rel=1e-14)
    assert found.pop("closing") == pytest.approx(stored["liability"] + sum(found.values()), rel=1e-11)
    assert "restatement" not in found
    assert result.segments[0].actual_vs_expected.actual == 29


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
