from pathlib import Path

import openpyxl
import pytest

ROOT = Path(__file__).resolve().parents[2]
FIGURE_1, TRIANGLES = ROOT / "configs/figure1.yaml", ROOT / "sample_data/triangles.csv"


def cells(path):
    return [
        cell for sheet in openpyxl.load_workbook(path, data_only=True) for row in sheet.values for cell in row
    ]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["triangle", TRIANGLES, "--by", "line"], 3128),
        (["fit", TRIANGLES, "--by", "line"], 9000),
        (["predict", FIGURE_1, "--format", "json"], pytest.approx(150.64, abs=0.005)),
        (["sweep", FIGURE_1, "--m", "10,170"], 170),
        (["simulate", ROOT / "configs/reporting-delay.yaml"], 1),
        (["example"], "figure1"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_an_output_named_as_a_workbook_is_one(cli, tmp_path, words, expected):
    assert cli(*words, "-o", "out.XLSX").returncode == 0
    assert expected in cells(tmp_path / "out.XLSX")


@pytest.mark.parametrize(
    "words",
    [["example", "motor", "-o", "a.xlsx"], ["check", "--schema", "-o", "a.xlsx"], ["example", "-o", "a.xls"]],
)
def test_what_cannot_be_a_workbook_is_not_written_under_its_name(cli, tmp_path, words):
    run = cli(*words)
    assert run.returncode == 2 and "End the name with" in run.stderr and not list(tmp_path.iterdir())
