"""LibreOffice works every formula afresh, and must come to the figures that we cached."""

import copy
import io
import shutil
import subprocess

import numpy as np
import pytest
from openpyxl import load_workbook

import reservecli
from reservecli.render.review.workbook import workbook
from tests.reviewing.books import case_book, selected_spec

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
METHODS = {
    "paid_cl": {"method": "chain_ladder"},
    "elr": {"method": "expected_loss_ratio", "loss_ratio": 0.7},
    "bf": {"method": "bornhuetter_ferguson", "basis": "incurred", "loss_ratio": 0.65},
    "gb": {"method": "benktander", "loss_ratio": [0.6, 0.62, 0.64, 0.66, 0.68, 0.7, 0.72, 0.74]},
    "cc": {"method": "cape_cod", "decay": 0.8, "trend": 0.03},
    "own": {"method": "cape_cod", "basis": "incurred", "decay": 0},
    "munich": {"method": "munich"},
}
SELECT = [
    {"origins": "all", "weights": {"paid_cl": 0.5, "munich": 0.5}},
    {"origins": [2007, 2008], "weights": {"elr": 0.1, "bf": 0.2, "gb": 0.3, "cc": 0.25, "own": 0.15}},
    {"origins": [2002], "ultimate": 7500},
]


def specs():
    """A book with every kind of choice, and an awkward one: part of a year, zeros, a gap, equal ratios."""
    paid, incurred, exposure = case_book(np.random.default_rng(1), 8)
    full = selected_spec(paid, incurred, exposure, name="=Motor's [own]", methods=METHODS, select=SELECT)
    full["patterns"] = {
        "paid": {
            "last": 5,
            "drop_high_low": True,
            "exclude": [{"origin": 2005, "age": 12}],
            "tail": "exponential",
        },
        "incurred": {"average": "simple", "factors": {24: 1.04}, "tail": 1.01},
    }
    paid[1, 0], paid[2, 2], paid[:, 5:], exposure[0] = 0, np.nan, paid[:, 4:5] + 0 * paid[:, 5:], np.nan
    awkward = selected_spec(paid, incurred, exposure, name="Awkward", valuation="2008-09-30", unexpired=False)
    awkward["triangle"]["ages"] = list(range(9, 94, 12))
    awkward["patterns"] = {"paid": {"drop_high_low": True, "tail": "inverse_power"}}
    return [full, awkward]


def edited(given):
    full, awkward = copy.deepcopy(given)
    full["triangle"]["paid"][3][2] *= 1.1
    full["triangle"]["incurred"][7][0] *= 0.9
    full["triangle"]["exposure"][6] += 500
    full["patterns"] = {
        "paid": {
            "average": "simple",
            "last": 4,
            "exclude": [{"origin": 2004, "age": 24}],
            "tail": "exponential",
        },
        "incurred": {"drop_high_low": True, "factors": {36: 1.02}},
    }
    full["methods"]["bf"]["loss_ratio"], full["methods"]["cc"]["decay"] = 0.8, 0.5
    full["select"][1:] = [{"origins": [2006], "ultimate": 9000}, {"origins": [2008], "weights": {"bf": 1}}]
    awkward["patterns"]["paid"] |= {"drop_high_low": False, "last": 3}
    return [full, awkward]


def written(given):
    """With its formulas, and with their cached values."""
    content = workbook(reservecli.review(given))
    return [load_workbook(io.BytesIO(content), data_only=flag) for flag in (False, True)]


def cells(book):
    return (cell for sheet in book for row in sheet for cell in row)


def twin(book, cell):
    return book[cell.parent.title][cell.coordinate]


@pytest.fixture(scope="module")
def books():
    return {"first": written(specs()), "edited": written(edited(specs()))}


@pytest.fixture(scope="module")
def recalculated(books, tmp_path_factory):
    """The first workbook as it is, and with the other's inputs typed into it. Saving drops the cache."""
    folder = tmp_path_factory.mktemp("recalculated")
    books["first"][0].save(folder / "first.xlsx")
    typed = load_workbook(folder / "first.xlsx")
    for cell in cells(books["edited"][0]):
        is_model = cell.data_type == "n" and cell.value and cell.parent.title.endswith("ultimates")
        if is_model or (
            cell.font.color and cell.font.color.rgb == "FF0000FF" and cell.parent.title[-6:] != "checks"
        ):
            twin(typed, cell).value = cell.value
    typed.save(folder / "edited.xlsx")
    command = [SOFFICE, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx", "--outdir", "out", "first.xlsx", "edited.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return {name: load_workbook(folder / "out" / f"{name}.xlsx", data_only=True) for name in books}


@pytest.mark.skipif(SOFFICE is None, reason="needs LibreOffice")
@pytest.mark.parametrize("name", ["first", "edited"])
def test_every_formula_recalculates_to_our_figure(books, recalculated, name):
    formulas, cached = books[name]
    live = [cell for cell in cells(formulas) if cell.data_type == "f"]
    ours, theirs = (
        {(cell.parent.title, cell.coordinate): twin(book, cell).value or 0 for cell in live}
        for book in (cached, recalculated[name])
    )
    assert len(live) > 1500
    assert theirs == pytest.approx(ours, rel=1e-9, abs=1e-9)


def test_the_edit_moves_the_total_and_the_cached_total_is_that_of_predict(books):
    totals = []
    for name, given in ("first", specs()), ("edited", edited(specs())):
        formulas, cached = (book["Summary"] for book in books[name])
        column = next(cell.column for cell in cached[4] if cell.value == "Selected")
        assert formulas.cell(5, column).data_type == formulas.cell(7, column).data_type == "f"
        totals.append(cached.cell(7, column).value)
        assert totals[-1] == pytest.approx(sum(reservecli.predict(each).prediction for each in given))
    assert abs(totals[1] / totals[0] - 1) > 0.01


def test_only_our_model_is_a_value_among_the_ultimates(books):
    sheet = books["first"][0]["=Motor_s _own_ ultimates"]
    kinds = {heading.value: {row[at].data_type for row in sheet[6:13]} for at, heading in enumerate(sheet[5])}
    assert {heading for heading, kind in kinds.items() if heading and kind != {"f"}} == {
        "Origin",
        "Our model",
    }


def test_a_name_stays_text(books):
    cell = books["first"][0]["Summary"]["A5"]
    assert (cell.value, cell.data_type) == ("=Motor's [own]", "s")
