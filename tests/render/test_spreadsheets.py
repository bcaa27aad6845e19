import io
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

import reservecli
from reservecli.errors import InputError
from reservecli.render import workbook
from reservecli.render.document import Sheet, Spreadsheet
from reservecli.render.spreadsheets import columns_bytes, workbook_bytes
from reservecli.render.table import Column, Derived, Table, reference

SPEC = {
    "name": "=1+1",
    "arrivals": "30*x",
    "cluster": {"family": "poisson", "development": "5*x"},
    "observed": {"time": 1, "paid": 75},
    "horizon": 1,
}
TRIANGLE = "origin,12,24,36\n2021,100,150,165\n2022,200,300,\n2023,300,,\n"


def sheets(content):
    book = load_workbook(io.BytesIO(content))
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def test_a_prediction_has_its_figures_as_numbers_and_its_name_as_text():
    result = reservecli.predict(SPEC)
    content = workbook_bytes([result])
    row = dict(zip(*sheets(content)["Results"], strict=True))
    assert (row["name"], row["paid"]) == ("=1+1", 75)
    assert row["prediction"] == pytest.approx(result.prediction, rel=1e-15)
    assert load_workbook(io.BytesIO(content))["Results"]["A2"].data_type == "s"
    assert content == workbook_bytes([result])


def test_a_sweep_has_a_row_for_each_point():
    _, *rows = sheets(workbook_bytes(reservecli.sweep(SPEC, m=[50, 75])))["Results"]
    assert [row[:2] for row in rows] == [["observed.paid", 50], ["observed.paid", 75]]


def test_a_triangle_is_a_triangle_and_can_be_read_again(tmp_path):
    (tmp_path / "paid.csv").write_text(TRIANGLE)
    report = reservecli.triangle(tmp_path / "paid.csv", cumulative=True)
    (tmp_path / "paid.xlsx").write_bytes(content := workbook_bytes([report]))
    found = sheets(content)
    assert found["Paid, cumulative"][2:] == [["2022", 200, 300, None], ["2023", 300, None, None]]
    assert [row[2] for row in found["Factors"]] == ["Factor", 1.5, 1.1]
    total = dict(zip(found["Chain ladder"][0], found["Chain ladder"][-1], strict=True))
    assert total["Reserve"] == pytest.approx(30 + 195)
    assert reservecli.triangle(tmp_path / "paid.xlsx", sheet="1", cumulative=True).paid == report.paid


@pytest.mark.parametrize("most_in_memory", [10**6, 0])
def test_a_listing_has_dates_and_every_payment(monkeypatch, most_in_memory):
    monkeypatch.setattr(workbook, "_MOST_IN_MEMORY", most_in_memory)
    listing = reservecli.simulate(SPEC, seed=1)
    _, *rows = sheets(content := workbook_bytes([listing]))["Listing"]
    assert sum(row[4] for row in rows) == listing.amount.sum()
    assert [row[1].date() for row in rows] == listing.occurred.tolist()
    assert content == workbook_bytes([listing])


def test_more_rows_than_excel_has_are_refused(monkeypatch):
    monkeypatch.setattr(workbook, "_MAX_ROWS", 3)
    assert columns_bytes("Claims", {"claim": ["a", "b"]})
    with pytest.raises(InputError, match="would need 4 rows, and Excel has 3"):
        columns_bytes("Claims", {"claim": ["a", "b", "c"]})


def test_what_excel_cannot_hold_as_a_number_or_a_date_is_text():
    found = sheets(
        columns_bytes("A", {"day": [date(1899, 1, 1), date(2024, 2, 29)], "x": [float("inf"), 1.0]})
    )
    assert found["A"][1:] == [["1899-01-01", "inf"], [datetime(2024, 2, 29), 1]]


def test_sheets_get_names_that_excel_allows_and_formulas_follow_them():
    source = Table([Column("x", [1.0, 2.0])], key="source")
    total = Table([Column("Sum", [Derived(3.0, f"SUM({reference('source', 0, 0, (1, 0))})")])])
    names = ["it's [a/b]", "IT'S [A/B]", "x" * 40, "X" * 40]
    book = [Sheet(name, [source if place == 1 else total]) for place, name in enumerate(names)]
    found = sheets(workbook.xlsx(Spreadsheet("", book)))
    assert list(found) == ["it_s _a_b_", "IT_S _A_B_ (2)", "x" * 31, "X" * 27 + " (2)"]
    assert found["x" * 31][1] == ["=SUM('IT_S _A_B_ (2)'!A2:A3)"]
