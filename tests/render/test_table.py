import pytest
from rich.cells import cell_len

from reservecli.render.table import Column, Derived, Table, lines, printable, shown

TABLE = Table(
    [
        Column("Origin", ["2024", "Total"]),
        Column("Paid\nso far", [1200, 3400]),
        Column("Mean", [0.5, 1234.56]),
        Column("Variance", [None, 123456789012.0], joined=True),
    ],
    total=True,
)


def test_numbers_line_up_under_their_headings():
    assert list(lines([TABLE], None)) == [
        "          Paid",
        "Origin  so far     Mean         Variance",
        "----------------------------------------",
        "2024     1,200      0.5                -",
        "----------------------------------------",
        "Total    3,400  1,234.6  123,456,789,012",
    ]


@pytest.mark.parametrize("width", range(1, 45))
def test_no_number_is_cut_at_any_width(width):
    printed = list(lines([TABLE], width))
    totals = [cell for line in printed if line.startswith("Total") for cell in line.split()[1:]]
    assert totals == ["3,400", "1,234.6", "123,456,789,012"]
    assert max(map(len, printed)) <= max(width, len("Origin  123,456,789,012"))


def test_joined_columns_go_on_below_together():
    headings = [line.split() for line in lines([TABLE], 34) if line.startswith("Origin")]
    assert headings == [["Origin", "so", "far"], ["Origin", "Mean", "Variance"]]


def test_wide_letters_keep_the_columns_straight():
    table = Table([Column("Origin", ["自動車", "e\u0301"]), Column("Paid", [1, 2])])
    assert len({cell_len(line) for line in lines([table], 80)}) == 1


def test_a_terminal_obeys_nothing_in_a_name():
    assert printable("a\x1b[2J\r\n\x9b\u202eé") == r"a\x1b[2J\r\n\x9b\u202eé"


def test_a_rounding_error_below_zero_has_no_sign():
    assert shown(-1e-12, 2) == "0.00"


def test_a_triangle_goes_on_below_without_its_empty_rows_and_keeps_its_marks():
    columns = [
        Column("Origin", ["2023", "2024", "Mean"], kind="text"),
        Column("12", [2.0, 9.0, 5.5], 1, kind="factor", flags={1: "outlier"}),
        Column("24", [Derived(0.25, "{1}"), None, 0.25], kind="share", flags={0: "excluded"}),
    ]
    assert list(lines([Table(columns, footer=1, triangular=True)], 15)) == [
        *("Origin    12", "-" * 12, "2023     2.0", "2024    *9.0", "-" * 12, "Mean     5.5", ""),
        *("Origin       24", "-" * 15, "2023    [25.0%]", "-" * 15, "Mean      25.0%"),
    ]
