import csv
import io

import numpy as np
import pytest

import reservecli
from reservecli.classical.assumptions import calendar_test
from reservecli.classical.merz_wuthrich import one_year_std
from tests.predictors.selected.books import saved

TEXT = "origin,age,paid\n2021,1,100\n2021,2,150\n2021,3,180\n2022,1,100\n2022,2,170\n2023,1,120\n"
SEGMENTS = "lob,origin,age,paid\n=1+1,2021,1,5\nbad,2021,1,x\n"


def test_json_has_the_triangle_and_the_chain_ladder(reserve):
    run = reserve("triangle", "-", "--cumulative", "--format", "json", stdin=TEXT)
    (result,) = run.json
    assert (result["origins"], result["ages"]) == (["2021", "2022", "2023"], [12, 24, 36])
    assert result["paid"] == [[100, 150, 180], [100, 170, None], [120, None, None]]
    assert [each["reserve"] for each in result["chain_ladder"]["origins"]] == pytest.approx([0, 34, 110.4])
    assert result["chain_ladder"]["reserve"] == pytest.approx(144.4)
    assert "Read 6 rows: used 6, left out none. Paid: 470.00." in run.stderr


def test_the_table_tells_a_missing_cell_from_the_future(reserve):
    run = reserve("triangle", "-", "--cumulative", stdin=TEXT.replace("2021,1,100\n", ""))
    rows = [line.split() for line in run.stdout.splitlines()]
    assert ["2021", "n/a", "150", "180"] in rows
    assert ["2023", "120"] in rows
    assert ["Factor", "1.7000", "1.2000"] in rows


def test_the_csv_reads_back_as_the_same_triangle(reserve, tmp_path):
    assert (
        reserve("triangle", "-", "--incremental", "--format", "csv", "-o", "out.csv", stdin=TEXT).stdout == ""
    )
    again = reservecli.triangle(tmp_path / "out.csv", cumulative=True)
    assert again.paid == ((100, 250, 430), (100, 270, None), (120, None, None))
    assert "1 of totals" in again.notes[-1]


def test_a_bad_segment_is_named_and_the_rest_are_printed_as_text(reserve):
    run = reserve("triangle", "-", "--by", "lob", "--format", "csv", stdin=SEGMENTS)
    assert run.returncode == 2
    assert "segment 'bad', line 3, column 'paid'" in run.stderr
    assert [row["name"] for row in csv.DictReader(io.StringIO(run.stdout))] == ["'=1+1"] * 2


@pytest.mark.parametrize("flags", [[], ["--cumulative", "--incremental"]])
def test_a_refusal_leaves_the_output_file_whole(reserve, tmp_path, flags):
    (tmp_path / "out").write_text("kept")
    run = reserve("triangle", "-", "-o", "out", *flags, stdin=TEXT)
    assert (run.returncode, run.stdout, (tmp_path / "out").read_text()) == (2, "", "kept")
    assert "--cumulative" in run.stderr


def test_the_api_lists_segments_with_their_errors(tmp_path):
    (tmp_path / "data.csv").write_text(SEGMENTS)
    good, bad = reservecli.triangle(tmp_path / "data.csv", by="lob")
    assert (good.name, good.paid, bad.line) == ("=1+1", ((5,),), 3)


def test_a_panel_has_no_triangle(tmp_path):
    (tmp_path / "data.csv").write_text("risk,period,count\nA,1,0\n")
    with pytest.raises(reservecli.InputError, match="--model credibility"):
        reservecli.triangle(tmp_path / "data.csv")


@pytest.mark.parametrize("command", ["triangle", "backtest"])
def test_the_readers_warnings_are_in_each_result_and_are_printed_once(cli, command):
    cells = [(origin, age) for origin in range(2018, 2024) for age in range(1, 2025 - origin)]
    rows = [f"{lob},{origin},{age},{100 // age}\n" for lob in "ab" for origin, age in cells]
    text = "Valued at 2024-09-30\nlob,origin,age,paid\n" + "".join(rows)
    run = cli(command, "-", "--incremental", "--by", "lob", "--format", "json", stdin=text)
    warning = (
        "'Valued at 2024-09-30' speaks of 2024-09-30, but the last diagonal is at 2023-12-31 (--valuation, "
        "--year-end)."
    )
    assert [each["warnings"][0] for each in run.json[:2]] == [warning] * 2
    assert [line for line in run.stderr.splitlines() if warning in line] == [f"warning: {warning}"]


def test_a_year_of_a_quarterly_triangle_is_four_diagonals(cli, tmp_path):
    path = saved(tmp_path, months=36, period=3)
    (found,) = cli("triangle", path, "--cumulative", "--format", "json").json
    ladder, paid = found["chain_ladder"], np.array(found["paid"], dtype=float)
    assert ladder["one_year_std"] == pytest.approx(one_year_std(paid, 4)[1])
    assert ladder["origins"][4]["one_year_std"] == pytest.approx(ladder["origins"][4]["std"])
    assert ladder["calendar_test"] == pytest.approx(vars(calendar_test(paid[:, 1:] / paid[:, :-1])))

    first, *_, total = csv.DictReader(
        io.StringIO(cli("triangle", path, "--cumulative", "--format", "csv").stdout)
    )
    assert float(first["incurred_6"]) == found["incurred"][0][1]
    assert float(total["process_std"]) == ladder["process_std"]
    assert float(total["correlation_test_t"]) == ladder["correlation_test"]["t"]
