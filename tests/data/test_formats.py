import hashlib
import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest
import xlsxwriter

HEADER = "claim,accident date,payment date,amount"
LINES = [
    HEADER,
    "A,2022-03-14,2022-05-20,1000.5",
    "A,2022-03-14,2023-01-31,20",
    "B,2023-07-01,2023-12-31,-3.25",
]
CLEAN = "\n".join(LINES) + "\n"
ROWS = [
    ["A", date(2022, 3, 14), date(2022, 5, 20), 1000.5],
    ["A", date(2022, 3, 14), date(2023, 1, 31), 20],
    ["B", date(2023, 7, 1), date(2023, 12, 31), -3.25],
]


def is_the_clean_listing(listing):
    days = listing.paid_on.astype("datetime64[D]").tolist()
    return (listing.claim.tolist(), days, listing.amount.tolist()) == (
        [0, 0, 1],
        [row[2] for row in ROWS],
        [1000.5, 20, -3.25],
    )


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("claims.csv", text)
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


SAVED = {
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a code page": CLEAN.replace("B,", "Bé,").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";")
    .replace("1000.5", "1.000,5")
    .replace("3.25", "3,25"),
    "bars": CLEAN.replace(",", "|"),
    "aligned by spaces": CLEAN.replace(" ", "_").replace(",", "   "),
    "spaces before quotes": CLEAN.replace(",", ", ").replace("1000.5", '"1,000.5"'),
    "a separator after each row": "\n".join([HEADER, *(line + "," for line in LINES[1:])]),
    "titles and remarks": f'sep=,\n"Ledger, 2023"\n\n{CLEAN}\nSource: ledger 7\n,,,\n',
    "a total": CLEAN + "Grand Total,,,1017.25\n",
    "a total without a label": CLEAN + ",,,1017.25\n",
    "subtotals": CLEAN.replace("B,", "A Total,,,1020.5\nB,"),
    "two files joined": CLEAN.replace("B,", f"{HEADER}\nB,"),
    "a row of units": CLEAN.replace("amount\n", "amount\n,,,EUR\n"),
    "a stray quote in a remark": "\n".join([HEADER + ",note", *(line + ',5" pipe' for line in LINES[1:])]),
    "a remark of two lines": "\n".join([HEADER + ",note", *(line + ',"one\ntwo"' for line in LINES[1:])]),
    "other headers": CLEAN.replace(HEADER, "CLM_NO,DateOfLoss,Transaction Date,Paid ($)"),
    "a workbook": workbook(
        notes=[["Read me"]],
        data=[["Ledger"], [], [None, *HEADER.split(",")], *([None, *row] for row in ROWS)],
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_it_is_really_saved_reads_as_the_clean_one(reader, how):
    assert is_the_clean_listing(reader.data(SAVED[how]))


def test_the_hash_is_of_the_files_bytes(reader):
    assert reader(CLEAN).sha256 == hashlib.sha256(CLEAN.encode()).hexdigest()


def test_rows_reconcile(reader):
    said = reader.said(CLEAN + "\nTotal,,,1017.25\n", valuation="2023-06-30")
    assert said.endswith(
        "Read 5 rows: used 2, left out 1 after the valuation (-3.25), 1 blank, "
        "1 of totals (line 6; 1,017.25). Paid: 1,020.50."
    )
    assert "warning" not in said
    assert "is 2,000.00, but the rows add up to 1,017.25" in reader.said(CLEAN + "Total,,,2000\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("1000.5", "1,000.5"), "line 2: has more fields"),
        (CLEAN.replace("amount", "amount,note").replace("1000.5", "1,000.5,"), "line 2: has more fields"),
        (CLEAN.replace("B,", '"B,'), "line 4: has a quote"),
        (SAVED["a remark of two lines"].replace("-3.25", "x"), "line 6, column 'amount'"),
        ("\n\n" + CLEAN.replace("\n", "\n\n").replace("-3.25", "x"), "line 9, column 'amount'"),
        (CLEAN + "C,14 Foo,20 Bar,1O\n", "line 5"),
        (CLEAN.replace("1000.5", "$1000.5").replace("-3.25", "€3.25"), "another currency"),
        (
            CLEAN.replace(",", ";").replace("1000.5", "1.000").replace("-3.25", "3"),
            "line 2, column 'amount': '1.000' could",
        ),
        (CLEAN.replace("amount", "sum"), "--column amount=HEADER"),
        (CLEAN.replace("amount", "amount (net),amount (gross)"), "could each be amount"),
        ("a,b,c\n1,x,y\n", "none of the headers is known: 'a', 'b', 'c'"),
        (CLEAN.replace("A,", "é,", 1).encode() + b"\xe9", "line 5: is neither UTF-8"),
        ("\n".join(LINES[1:]), "has no header"),
        (CLEAN.replace("2022-03-14", "2022"), "only a year"),
        (HEADER, "no rows of data"),
        ("", "is empty"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"<html><table><tr><td>claim", "web page"),
        (zipped(CLEAN), "zip archive"),
        ("origin;1;2\n2023;9000;15.000\n2024;9500\n", "column '2': '15.000' could"),
        (workbook(a=[["AY", 1, 2], [2023, 5, "#REF!"], [2024, 6]]), "line 2, column '2': '#REF!'"),
        (workbook(a=[["AY", 1, 2], [2023, 5, "=B2*2"], [2024, 6]]), "not yet calculated"),
        (b"PAR1 cut short", "damaged"),
        (SAVED["a workbook"][:900], "damaged"),
        (b"\xd0\xcf\x11\xe0 locked", "password"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\x81", "not text"),
    ],
)
def test_a_file_that_cannot_be_read_safely_is_refused_with_its_cause(reader, content, words):
    assert words in reader.refusal(content)


def test_options_settle_what_a_file_does_not_show(reader):
    text = "Счёт;Когда;Оплата;Сумма\nA;03/02/2022;05/04/2022;1.000\n".encode("cp1251")
    columns = {"occurred": "когда", "paid_on": "Оплата", "paid": "Сумма"}
    listing = reader.data(text, columns=columns, encoding="cp1251", decimal="comma", date_format="mdy")
    assert (listing.amount.tolist(), listing.origins.valuation) == ([1000], date(2022, 5, 31))
    assert "Did you mean 'amount'?" in reader.refusal(CLEAN, columns={"amount": "amuont"})


def test_a_cell_far_below_the_sample_is_still_read_or_refused(reader):
    rows = [f"{n},2022-03-14,2022-05-20,1.5" for n in range(1, 1001)]
    rows[500] = 'X1,14 Mar 2022,2022-05-20 10:00,"(1,000.00)"'
    assert reader.data("\n".join([HEADER, *rows])).amount.sum() == 999 * 1.5 - 1000
    rows[600] = "7,2022-03-14,2022-05-20,1,500"
    assert "line 602: has more fields" in reader.refusal("\n".join([HEADER, *rows]))


def test_of_several_sheets_with_data_the_user_chooses(reader):
    table = [HEADER.split(","), *ROWS]
    content = workbook(old=table[:2], new=table, hidden=table)
    assert "'old', 'new'. Choose one with --sheet" in reader.refusal(content)
    assert is_the_clean_listing(reader.data(content, sheet="NEW"))
    assert is_the_clean_listing(reader.data(content, sheet="2"))
    assert "no sheet 'x'" in reader.refusal(content, sheet="x")


def test_a_workbooks_own_numbers_and_dates_need_no_guess(reader):
    rows = [
        ["A", datetime(2022, 3, 4, 9, 30), "25/03/2022", 1.234],
        ["B", date(2022, 3, 4), "26/03/2022", "1.000,5"],
    ]
    listing = reader.data(workbook(data=[HEADER.split(","), *rows]), date_format="%d/%m/%Y")
    assert listing.amount.tolist() == [1.234, 1000.5]
    assert listing.occurred.astype("datetime64[D]").tolist() == [date(2022, 3, 4)] * 2


def test_a_workbooks_error_names_its_row(reader):
    rows = [[], [], HEADER.split(","), ROWS[0], [*ROWS[1][:3], "x"]]
    assert "line 5, column 'amount'" in reader.refusal(workbook(data=rows))


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(reader):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD100000"] = "claim", 1
    book.save(content := io.BytesIO())
    assert "XFD100000" in reader.refusal(content.getvalue())


@pytest.mark.parametrize(
    "change",
    [
        pl.all(),
        pl.all().cast(pl.String),
        pl.col("claim").cast(pl.Categorical),
        pl.col("claim").rank("dense"),
        pl.Series("claim", [b"\xff", b"\xff", b"\xfe"]),
        pl.col("payment date").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"),
        pl.col("payment date").dt.strftime("%Y%m%d").cast(pl.Int32),
        pl.Series("amount", [Decimal("1000.50"), Decimal("20.00"), Decimal("-3.25")]),
    ],
)
def test_parquet_of_any_column_types(reader, change):
    frame = pl.DataFrame(ROWS, HEADER.split(","), orient="row").with_columns(change)
    frame.write_parquet(content := io.BytesIO())
    assert is_the_clean_listing(reader.data(content.getvalue()))


def test_long_decimal_ids_stay_apart(reader):
    ids = pl.Series("claim", [Decimal(10**20 + n) for n in (1, 1, 2)], dtype=pl.Decimal(38, 10))
    pl.DataFrame(ROWS, HEADER.split(","), orient="row").with_columns(ids).write_parquet(
        content := io.BytesIO()
    )
    listing = reader.data(content.getvalue())
    assert is_the_clean_listing(listing)
    assert listing.labels.of([1]) == [str(10**20 + 2)]


@pytest.mark.parametrize("result", [0, 10])
def test_formulas_that_were_stored_with_0_for_a_result_are_not_zeros(reader, result):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([["AY", 1, 2], [2023, 5], [2024]]):
            sheet.write_row(line, 0, row)
        sheet.write_formula("C2", "=B2*2", value=result)
        sheet.write_formula("B3", "=B2-5")
    if result:
        assert reader.data(content.getvalue(), cumulative=True).paid[:, 0].tolist() == [5, 0]
    else:
        assert "not yet calculated" in reader.refusal(content.getvalue(), cumulative=True)


def test_unformatted_dates_count_from_1904_where_the_workbook_does(reader):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        for line, (claim, *days, amount) in enumerate(ROWS, 1):
            sheet.write_row(line, 0, [claim, *((day - date(1904, 1, 1)).days for day in days), amount])
    assert is_the_clean_listing(reader.data(content.getvalue()))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (
            'office:value-type="float" office:value="0" calcext:value-type="error"><text:p>#REF!</text:p>',
            "#REF!",
        ),
        ('office:value-type="float" office:value="0"><text:p>Err:502</text:p>', "Err:502"),
        ('office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>', "#DIV/0!"),
        (">", "not yet calculated"),
    ],
)
def test_a_faulty_cell_of_an_opendocument_sheet_is_not_zero(reader, cell, words):
    def number(value):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    fault = f'<table:table-cell table:formula="of:=1/0" {cell}</table:table-cell>'
    rows = [
        "<table:table-cell/>" + number(1) + number(2),
        number(2023) + number(5) + fault,
        number(2024) + number(6),
    ]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        body = f'<table:table table:name="a">{table}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{body}</office:document-content>")
    assert words in reader.refusal(content.getvalue(), cumulative=False)


def test_a_title_may_date_a_listing(reader):
    assert reader.data("As at 31 March 2024\n" + CLEAN).origins.valuation == date(2024, 3, 31)
