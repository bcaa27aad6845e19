import csv

import pytest

import reservecli

SPEC = reservecli.example("figure1")


def test_a_point_is_one_csv_row_also_with_origins_and_periods(cli):
    words = ["--over", "mixing.cv=0.1:0.2:0.1", "--horizon", "2", "--step", "1", "--format", "csv"]
    rows = csv.DictReader(cli("sweep", "-", *words, stdin=reservecli.example("motor")).stdout.splitlines())
    assert [(row["sweep_key"], row["sweep_value"]) for row in rows] == [
        ("mixing.cv", "0.1"),
        ("mixing.cv", "0.2"),
    ]


def test_a_point_is_one_json_line(cli):
    points = cli("sweep", "-", "--m", "70:80:5", "--format", "json", stdin=SPEC).json
    assert [point["sweep"] for point in points] == [
        {"key": "observed.paid", "value": m} for m in (70, 75, 80)
    ]


def test_each_spec_has_its_own_table_whatever_its_name_and_values(cli):
    lines = cli("sweep", "-", "--m", "70,70", stdin=f"{SPEC}---\n{SPEC}").stdout.splitlines()
    firsts = [line.split()[0] for line in lines if line.lstrip().startswith(("Matsui", "70"))]
    assert firsts == ["Matsui,", "70", "70"] * 2


def test_a_long_sweep_does_not_repeat_its_warning_without_end(cli):
    said = cli("sweep", "-", "--m", "300:319", stdin=SPEC).stderr.splitlines()
    assert len(said) == 4 and "17 in all" in said[-1]


def test_an_impossible_point_stops_the_sweep_and_is_named(cli):
    run = cli("sweep", "-", "--m", "70,70.5,71", "--format", "json", stdin=SPEC)
    assert (run.returncode, len(run.json)) == (2, 1)
    assert "stopped at observed.paid = 70.5" in run.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "just one of"),
        (["--m", "1", "--reported", "1"], "just one of"),
        (["--m", "9:1"], "--m: '9:1' is not a range"),
        (["--over", "horizon"], "KEY=RANGE"),
        (["--over", "horizn=1:2"], "Did you mean 'horizon'"),
        (["--m", "1:2"], "every origin has its own"),
    ],
)
def test_a_bad_axis_exits_2_with_its_cause(cli, options, words):
    run = cli("sweep", "-", *options, stdin=reservecli.example("motor"))
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr
