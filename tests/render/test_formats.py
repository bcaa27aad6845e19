import csv
import json

import pytest

import reservecli
from reservecli.render import formats


@pytest.fixture(scope="module")
def motor():
    return reservecli.predict(reservecli.example("motor"), horizon=2, step=1, quantiles=[0.75])


def figure1(**values):
    return reservecli.predict(reservecli.example("figure1"), set=values)


def csv_rows(*records):
    return list(csv.DictReader("".join(formats.csv_lines(records)).splitlines()))


def table(record, width=80):
    return "".join(formats.table_lines([record], width))


def test_json_is_one_line_at_full_precision(motor):
    (line,) = formats.json_lines([motor])
    read = json.loads(line)
    assert line.count("\n") == 1
    assert (read["prediction"], read["valuation"], read["mse"]) == (motor.prediction, "2025-12-31", None)
    assert read["origins"][4]["ibnr"]["claims"] == motor.origins[4].ibnr.claims


def test_each_kind_of_csv_row_adds_up_to_the_total(motor):
    rows = csv_rows(motor)
    for kind, count in (("origin", 5), ("total", 1), ("origin_period", 10), ("total_period", 2)):
        figures = [float(row["prediction"]) for row in rows if row["row"] == kind]
        assert (len(figures), sum(figures)) == (count, pytest.approx(motor.prediction, rel=1e-9))


def test_one_csv_header_serves_specs_with_other_columns():
    first, second = csv_rows(figure1(), figure1(quantiles=0.5, **{"observed.paid": {"between": [70, 1000]}}))
    assert (first["paid"], first["quantile_0.5"]) == ("75", "")
    assert second["paid"] == "70 to 1000" and second["quantile_0.5"].isdigit()


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@SUM(A1)"])
def test_a_spreadsheet_does_not_run_a_name(name):
    result = figure1(name=name, origins=[{"origin": name}])
    row = csv_rows(result)[0]
    assert row["name"] == row["origin"] == f"'{name}"
    assert json.loads(formats.json_text(result))["name"] == name


def test_control_characters_in_names_reach_no_output():
    name = "a\x1b]0;b\x07\nZ"
    result = figure1(name=name, origins=[{"origin": name}])
    for text in (table(result), *formats.csv_lines([result]), *formats.json_lines([result])):
        assert text.replace("\n", "").isprintable() and "\nZ" not in text


def test_the_table_shows_the_same_figures_at_any_width(motor):
    def totals(width):
        lines = table(motor, width).splitlines()
        assert max(map(len, lines)) <= width
        return [cell for line in lines if line.startswith("Total") for cell in line.split()[1:]]

    assert totals(40) == totals(80) == totals(200)
    assert {f"{figure:,.0f}" for figure in (motor.prediction, motor.variance, motor.ibnr.prediction)} < set(
        totals(40)
    )


def test_the_table_says_what_its_figures_mean(motor):
    text = " ".join(table(motor).split())
    for words in ("in the next 2 years", "not yet known", "whether or not they pay", "not the sum"):
        assert words in text


def test_an_infinite_variance_is_a_word_in_the_table_and_null_in_json():
    size = {"law": "pareto", "shape": 1.5, "scale": 1}
    result = figure1(**{"cluster.family": "compound_poisson", "cluster.size": size, "observed.paid": None})
    assert "infinite" in table(result)
    assert json.loads(formats.json_text(result))["variance"] is None
