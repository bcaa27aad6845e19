import io

import pytest
import xlsxwriter

from reservecli.closing.curve_file import spot_curve
from reservecli.errors import InputError

CURVE = [(0.5, 0.021), (2, 0.03), (10, -0.004)]


def points(content):
    return [(spot.term, spot.rate) for spot in spot_curve(content)]


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n0.5,0.021\n2,0.03\n10,-0.004\n",
        "0.5,0.021\n2,0.03\n10,-0.004",
        "6M;2,1%\n2Y;3%\n10Y;-0,4%",
        "Spot rates, by term\nterm;rate\n0.5;0.021\n2;0.03\n10;-0.004",
        "\ufeffSpot rate;Maturity\r\n0,021;0,5\r\n-0,004;10\r\n;\r\n0,03;2\r\n",
        "Spot rates by term, at year end\n\nTenor,Yield,Source\n6M,2.1%,a\n2Y,3 %,b\n10 years,−0.4%,c\n",
        "term_months\trate (%)\n6\t2.1\n24\t3\n120\t-0.4\n",
        "years,spot_rate,forward rate,discount factor\n.5,2.1e-2,9,9\n2,0.03,9,9\n10,-0.004,9,9\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_curve_reads_the_same_however_it_is_saved(text, encoding):
    assert points(text.encode(encoding)) == CURVE


def test_a_curve_may_be_a_workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("Term", "Rate"), *CURVE]):
            sheet.write_row(row, 0, cells)
    assert points(content.getvalue()) == CURVE


@pytest.mark.parametrize(
    ("text", "line", "advice"),
    [
        ("term,rate\n1,0.03\n2,3\n", 3, "write 0.03 or 3%"),
        ("term,rate\n1,0.03\n2,\n", 3, "is empty"),
        ("term,rate\n1,0.03\n2,n/a\n", 3, "not a number"),
        ("term,rate\n1,0.03\n1.0,0.04\n", 3, "given twice"),
        ("term,rate\n1,0.03\n\nterm,rate\n2,0.04\n", 4, "not a number"),
        ("term,rate\n1,0.03\nSpot rates, by term\n", 3, "not a number"),
        ("term,rate\n-1,0.03\n", 2, "0 or more"),
        ("term,rate\n2026,0.03\n", 2, "years from the valuation"),
        ("term,rate\n1,0,03\n", 2, "decimals with a point"),
        ("term,forward rate\n1,0.03\n", 1, "annual spot rates"),
        ("term,EUR rate,GBP rate\n1,0.03,0.04\n", 1, "just one column"),
        ("term,rate bp\n1,300\n", 2, "basis points"),
        ("term,rate %\n1,0.03\n", None, "could be fractions"),
        ("term,rate\n", None, "has no rates"),
        ("a,b\n1,0.03\n", None, "headers term and rate"),
        ("", None, "headers term and rate"),
    ],
)
def test_a_bad_curve_is_refused_with_its_line_and_a_remedy(text, line, advice):
    with pytest.raises(InputError, match=advice) as raised:
        spot_curve(text.encode())
    assert raised.value.line == line
