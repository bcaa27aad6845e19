import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

import reservecli
from reservecli.render.review import workbook
from tests.classical.published import MUNICH_INCURRED, MUNICH_PAID, TAYLOR_ASHE
from tests.reviewing.books import selected_spec

ROOT = Path(__file__).parents[2]
SELECTED = ROOT / "configs" / "selected.yaml"


def long(**tables):
    first = next(iter(tables.values()))
    lines = [",".join(["origin", "age", *(f"cumulative {name}" for name in tables)])]
    for row, column in np.argwhere(~np.isnan(first)):
        lines.append(
            ",".join(
                map(str, [2001 + row, 12 * column + 12, *(each[row, column] for each in tables.values())])
            )
        )
    return "\n".join(lines) + "\n"


def reviewed(cli, *arguments, stdin=""):
    run = cli("review", *arguments, "--format", "json", stdin=stdin)
    assert run.returncode == 0, run.stderr
    return [json.loads(line) for line in run.stdout.splitlines()]


def test_taylor_and_ashe_have_their_published_reserve_and_error(cli):
    (found,) = reviewed(cli, "-", stdin=long(paid=TAYLOR_ASHE))
    ladder = found["development"]["paid"]["chain_ladder"]
    assert found["methods"]["chain_ladder_paid"]["reserve"] == pytest.approx(18_680_856, abs=1)
    assert np.hypot(ladder["process_std"], ladder["parameter_std"]) == pytest.approx(2_447_095, abs=1)
    assert (found["selected"], found["paid_to_incurred"], found["model"]) == (None, None, "triangle")


def test_our_model_is_what_fit_and_predict_give_from_data_and_from_the_fitted_spec(cli, tmp_path):
    (tmp_path / "paid.csv").write_text(long(paid=TAYLOR_ASHE))
    spec = cli("fit", "paid.csv").stdout
    for arguments, stdin in (["paid.csv"], ""), (["-"], spec), (["-"], spec.encode("utf-16")):
        (found,) = reviewed(cli, *arguments, stdin=stdin)
        assert found["methods"]["model"]["reserve"] == pytest.approx(reservecli.predict(spec).prediction)
        assert found["methods"]["chain_ladder_paid"]["reserve"] == pytest.approx(18_680_856, abs=1)


def test_paid_and_incurred_bring_munich_and_their_ratios(cli):
    (found,) = reviewed(cli, "-", stdin=long(paid=MUNICH_PAID, incurred=MUNICH_INCURRED))
    assert found["paid_to_incurred"][0][0] == pytest.approx(576 / 978)
    assert found["methods"]["munich_paid"]["ultimates"][-1] == pytest.approx(7505, rel=2e-3)


def test_a_selected_spec_has_the_figures_and_the_place_that_predict_gives():
    found, predicted = reservecli.review(SELECTED), reservecli.predict(SELECTED)
    assert found.selected.reserve == pytest.approx(predicted.prediction)
    assert found.selected.percentile == pytest.approx(predicted.percentile)
    assert found.selected.percentiles == pytest.approx([each.percentile for each in predicted.origins])
    assert {name: found.methods[name].ultimates for name in predicted.methods} == {
        name: each.ultimates for name, each in predicted.methods.items()
    }
    assert found.backtest.model == "selected"


def test_a_users_method_keeps_a_name_that_we_would_have_used():
    spec = selected_spec(TAYLOR_ASHE, exposure=np.full(10, 1e7), methods={"model": {"method": "cape_cod"}})
    found = reservecli.review(spec)
    assert [(name, each.method) for name, each in found.methods.items()] == [
        ("model", "cape_cod"), ("chain_ladder_paid", "chain_ladder"), ("model_", "model"),
    ]  # fmt: skip


def test_the_table_fits_80_columns_and_ends_with_the_findings(cli):
    lines = cli("review", SELECTED).stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert "[2.597]" in "".join(lines)
    assert lines[-1] == "The checks find nothing that needs a second look." or "Findings" in lines[-12:]


def test_the_csv_has_each_method_by_origin_and_the_segments_correlations(cli):
    run = cli("review", ROOT / "sample_data" / "triangles.csv", "--by", "line", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(run.stdout)))
    *origins, total = (row for row in rows if (row["name"], row["method"]) == ("motor", "model"))
    assert sum(float(row["reserve"]) for row in origins) == pytest.approx(float(total["reserve"]))
    assert [row["row"] for row in rows[-4:]] == ["correlation"] * 3 + ["mean_correlation"]


@pytest.mark.parametrize(
    "data",
    [
        "origin,age,cumulative paid\n2024,12,100\n",
        "origin,age,cumulative paid\n2023,12,0\n2023,24,0\n2024,12,0\n",
        "origin,age,cumulative paid\n2023,12,-5\n2023,24,-9\n2024,12,4\n",
        long(incurred=MUNICH_INCURRED),
        long(**{"reported count": MUNICH_PAID}),
    ],
    ids=["one cell", "zeros", "recoveries", "incurred alone", "counts"],
)
def test_a_thin_or_unusual_triangle_has_a_whole_review(cli, tmp_path, data):
    run = cli("review", "-", "--out", "out", stdin=data)
    assert run.returncode == 0, run.stderr
    assert "The methods side by side" in run.stdout
    assert "Ultimates" in load_workbook(tmp_path / "out" / "review.xlsx").sheetnames


def test_a_review_replaces_itself_but_not_what_someone_has_changed(cli, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    assert cli("review", SELECTED, "--out", out).returncode == 0
    first = {each.name: each.read_bytes() for each in out.iterdir()}
    assert cli("review", SELECTED, "--out", out).returncode == 0
    assert first == {each.name: each.read_bytes() for each in out.iterdir()}
    assert set(first) == {"notes.txt", "review.html", "review.xlsx"}
    (out / "review.xlsx").write_bytes(b"edited")
    run = cli("review", SELECTED, "--out", out)
    assert (run.returncode, (out / "review.xlsx").read_bytes()) == (2, b"edited")
    assert "--force" in run.stderr
    assert cli("review", SELECTED, "--out", out, "--force").returncode == 0
    assert first == {each.name: each.read_bytes() for each in out.iterdir()}


def test_nothing_is_written_if_a_segment_fails_or_the_workbook_is_too_large(cli, tmp_path, monkeypatch):
    run = cli("review", "-", "--out", "out", stdin=f"{SELECTED.read_text()}---\nmodel: selected\n")
    assert (run.returncode, "Reserve review at" in run.stdout) == (2, True)
    monkeypatch.setattr(workbook, "MOST_CELLS", 48)
    run = cli("review", SELECTED, "--out", "out")
    assert (run.returncode, "this review has 49" in run.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


def test_o_with_a_workbooks_name_gives_the_same_workbook(cli, tmp_path):
    assert cli("review", SELECTED, "--out", "out", "-o", "one.xlsx").returncode == 0
    assert (tmp_path / "one.xlsx").read_bytes() == (tmp_path / "out" / "review.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([ROOT / "configs" / "motor.yaml"], "holds no triangle"),
        ([SELECTED, "--valuation", "2024-12-31"], "--valuation: is for data"),
        ([SELECTED, "--incremental"], "--incremental: is for data"),
        (["missing.csv", "--model", "mack"], "must be cluster or triangle"),
        ([SELECTED, "--out", ".", "-o", "review.html"], "both name"),
    ],
)
def test_what_cannot_be_reviewed_is_refused_with_the_reason(cli, arguments, words):
    run = cli("review", *arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr
