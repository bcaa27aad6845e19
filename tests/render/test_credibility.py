"""The credibility model as a user of the command sees it."""

import csv
import io

from pytest import approx

# A count weighs 1/(b + 2), and the intercept is p/(b + 2).
ONE = """model: credibility
process: {family: polya, shape: 3, rate: 2}
observed: {start: 2021, counts: [1, null, 6]}
"""
MANY = """model: credibility
process: {family: polya, shape: 3, rate: 2}
observed: {risks: [{risk: "=A\\e[2J", counts: [1, 6]}, {risk: B}]}
"""


def words(run):
    assert run.returncode == 0, run.stderr
    return [line.split() for line in run.stdout.splitlines()]


def test_the_table_adds_the_weights_up_to_the_forecast(reserve):
    lines = words(reserve("predict", "-", stdin=ONE))
    assert lines[0][:3] == ["Claims", "in", "2024"]
    for row in [
        "2021 1 0.250000 0.2500",
        "2022 - - -",
        "2023 6 0.250000 1.5000",
        "Intercept 0.750000 0.7500",
        "Forecast 2.5000",
    ]:
        assert row.split() in lines


def test_the_table_of_a_long_history_sums_its_early_periods(reserve):
    lines = words(reserve("predict", "-", stdin=ONE.replace("1, null, 6", ", ".join(["1"] * 98))))
    assert ["2021", "to", "2082", "62", "each", "its", "own", "0.6200"] in lines
    assert ["Forecast", "1.0100"] in lines


def test_json_has_the_fields_of_the_design(reserve):
    one, many = reserve("predict", "-", "--format", "json", stdin=f"{ONE}---\n{MANY}").json
    assert (one["prediction"], one["intercept"], one["coefficients"]) == (2.5, 0.75, [0.25, 0, 0.25])
    assert (one["mse"], one["variance"]) == (1.5 * 1.25, 2.5 * 1.25)
    assert many["risks"][1] == {"risk": "B", "prediction": 1.5, "mse": 2.25}
    assert (many["prediction"], many["coefficients"]) == (4, None)
    assert not [key for key in one if key.startswith("_")]


def test_csv_has_risks_totals_and_weights_and_keeps_names_as_text(reserve):
    rows = list(
        csv.DictReader(
            io.StringIO(reserve("predict", "-", "--format", "csv", stdin=f"{ONE}---\n{MANY}").stdout)
        )
    )
    assert [row["row"] for row in rows] == ["total", "period", "period", "period", "risk", "risk", "total"]
    assert [rows[3][key] for key in ("period", "count", "coefficient")] == ["2023", "6", "0.25"]
    assert rows[4]["risk"] == "'=A\\x1b[2J"


def test_a_sweep_runs_over_any_number(reserve):
    run = reserve("sweep", "-", "--over", "observed.counts.2=0:2", "--format", "json", stdin=ONE)
    assert [each["prediction"] for each in run.json] == approx([1, 1.25, 1.5])
    assert words(reserve("sweep", "-", "--over", "horizon=1,2", stdin=ONE))[-1][:2] == ["2", "5.0000"]


def test_check_says_what_was_understood(reserve):
    said = " ".join(reserve("check", "-", stdin=ONE).stdout.split())
    assert "Pólya process with shape 3, rate 2" in said
    assert "Periods observed: 2. Periods not observed: 1. Claims: 7." in said


def test_one_picture_holds_a_history_a_book_and_no_history(reserve, tmp_path):
    nothing = ONE.replace("1, null, 6", "")
    run = reserve("predict", "-", "--plot", "out.svg", stdin="---\n".join([ONE, MANY, nothing]))
    assert (run.returncode, run.stderr) == (0, "")
    assert "\x1b" not in run.stdout
    assert (tmp_path / "out.svg").read_text().count("Forecast made a period before") == 3
