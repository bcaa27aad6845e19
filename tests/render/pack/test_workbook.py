import re

import pytest
from openpyxl import load_workbook


def evaluated(formula, sheet):
    """The formula's value from the stored values of the cells that it names."""
    summed = re.sub(
        r"SUM\((\w+:\w+)\)", lambda m: repr(sum(c.value for row in sheet[m[1]] for c in row)), formula[1:]
    )
    return eval(re.sub(r"[A-Z]+\d+", lambda m: f"({sheet[m[0]].value})", summed).replace("^", "**"))


@pytest.mark.parametrize(
    ("which", "sheets"),
    [
        ("pack", {"Summary", "Movement", "IBNR", "Cash flows", "Run-off"}),
        (
            "selected_pack",
            {
                "Ultimates",
                "Prior years",
                "Cross-check",
                "Claims development",
                "Diversification",
                "One-year risk",
            },
        ),
    ],
)
def test_every_formula_gives_its_stored_value(request, which, sheets):
    folder, _ = request.getfixturevalue(which)
    formulas, values = (load_workbook(folder / "close.xlsx", data_only=flag) for flag in (False, True))
    cells = [cell for sheet in formulas for row in sheet for cell in row if cell.data_type == "f"]
    for cell in cells:
        stored = values[cell.parent.title]
        assert evaluated(cell.value, stored) == pytest.approx(
            stored[cell.coordinate].value, rel=1e-9, abs=1e-9
        )
    assert {cell.parent.title for cell in cells} >= sheets


def test_the_totals_are_formulas_with_the_figures_of_the_close(pack):
    folder, result = pack
    formulas, values = (
        load_workbook(folder / "close.xlsx", data_only=flag)["Summary"] for flag in (False, True)
    )
    assert [cell.value for cell in formulas[9]][:2] == ["Total", "=SUM(B5:B8)"]
    figures = [result.undiscounted, result.discounted, result.risk_adjustment, result.liability]
    assert [values[f"{column}9"].value for column in "BDEF"] == pytest.approx(figures)
    assert values["B5"].number_format.startswith("#,##0")


def test_names_stay_text(pack):
    folder, result = pack
    cells = [row[0] for row in load_workbook(folder / "close.xlsx")["Summary"]["A5:A8"]]
    assert [(cell.value.strip(), cell.data_type) for cell in cells] == [
        (each.name, "s") for each in result.segments
    ]
