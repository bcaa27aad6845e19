from pathlib import Path

import pytest

import reservecli
from tests.closing.books import INCURRED, PAID, ladder, selected

SAMPLES = Path(__file__).parents[2] / "sample_data"


def test_the_cross_check_has_each_chain_ladder_and_every_judgement_has_its_effect(tmp_path):
    spec = selected(2025, patterns={"paid": {"tail": 1.05, "reason": "Annuities"}})
    segment = reservecli.close(spec, out=tmp_path).segments[0]
    found, paid = {(each.method, each.basis): each for each in segment.cross_check}, sum(r[-1] for r in PAID)
    for basis, rows in (("paid", PAID), ("incurred", INCURRED)):
        ultimate = sum(row[-1] * ladder(rows)[len(row) - 1] for row in rows)
        assert found["chain_ladder", basis].reserve == pytest.approx(ultimate - paid)
    assert {method for method, _ in found} == {"chain_ladder", "cape_cod", "munich", "model"}
    tail = segment.judgements[0]
    assert (tail.reason, tail.effect) == (
        "Annuities",
        pytest.approx(0.05 * found["chain_ladder", "paid"].ultimate),
    )
    assert segment.provenance == "declared"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Annuities", "Munich, incurred", "reconstructed", "1,150"))


@pytest.mark.parametrize("unexpired", [False, True])
def test_a_running_origin_is_cross_checked_for_the_part_that_the_reserve_covers(unexpired):
    spec = selected(2025, valuation="2025-09-30", unexpired=unexpired)
    spec["triangle"]["ages"] = [9, 21, 33, 45, 57]
    segment = reservecli.close(spec).segments[0]
    assert segment.cross_check[0].reserve == pytest.approx(segment.undiscounted)


@pytest.fixture(scope="module", params=["triangle", "selected"])
def fitted(request):
    return reservecli.fit(SAMPLES / "triangles.csv", by="line", model=request.param)[0]


def test_a_fitted_spec_is_flagged_once_it_is_edited_and_not_before(fitted, cli, tmp_path):
    key = "tail.factor" if fitted.model == "triangle" else "triangle.paid.2.0"
    assert reservecli.close(fitted).segments[0].provenance == "fitted"
    result = reservecli.close(reservecli.load(fitted.text, set={key: 1.2}), out=tmp_path / "pack")
    assert (result.segments[0].provenance, result.segments[0].judgements[-1].key) == (
        "edited",
        key.split(".")[0],
    )
    assert "EDITED BY HAND" in (tmp_path / "pack" / "report.html").read_text(encoding="utf-8")
    edited = fitted.text.replace("widening: ", "widening: 1").replace("factor: 1.", "factor: 1.1")
    assert "edited by hand" in cli("close", "-", "--out", "other", stdin=edited).stderr
    unverifiable = reservecli.close(reservecli.load(fitted.text, set={"fitted.digest": None}))
    assert "unverifiable" in unverifiable.warnings[0]


def test_editing_the_selections_is_no_edit_of_the_fit():
    text = reservecli.fit(SAMPLES / "triangles.csv", by="line", model="selected")[0].text
    segment = reservecli.close(reservecli.load(text, set={"patterns.paid.last": 3})).segments[0]
    assert (segment.provenance, segment.judgements[0].key) == ("fitted", "patterns.paid.last")
