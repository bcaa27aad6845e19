from datetime import date

import numpy as np
import pytest

from tests.data.books import (
    INCURRED,
    OUTSTANDING,
    PAID,
    YEARS,
    assert_is_the_book,
    beside,
    csv,
    long,
    steps,
    wide,
    workbook,
    xlsx,
)

SAVES = pytest.mark.parametrize("save", [csv, xlsx])


def titled(title, table, **how):
    return [[title], *wide(table, **how)]


def turned(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def shifted(rows, by=2):
    return [[None] * by + list(row) for row in rows]


FACTORS = wide((PAID[:, 1:] / PAID[:, :-1]).round(3), ("AY", "12-24", "24-36", "36-48"))[:-1]
PAIRS = {
    "stacked": [*titled("Paid claims", PAID), [], [], *titled("Incurred claims", INCURRED)],
    "touching": [*titled("Reported Losses", INCURRED), *titled("Paid Losses", PAID)],
    "under one heading": [
        ["Acme, motor: paid and incurred"],
        [],
        *titled("Exhibit 1: Paid", PAID),
        [],
        *titled("Exhibit 2: Case reserves", OUTSTANDING),
    ],
    "without paid": [*titled("Incurred", INCURRED), [], *titled("Outstanding claims", OUTSTANDING)],
    "side by side": shifted(beside(titled("Paid", PAID), titled("O/S", OUTSTANDING), gap=2)),
    "side by side, touching": beside(titled("Paid", PAID), titled("Incurred", INCURRED), gap=0),
    "one column of origins": beside(
        [[None, "Paid"], *wide(PAID)], [["Incurred"], *(row[1:] for row in wide(INCURRED))]
    ),
    "one header": [wide(PAID)[0], ["Paid"], *wide(PAID)[1:], ["Incurred"], *wide(INCURRED)[1:]],
    "named in the corner": [*wide(PAID, ("Paid", 1, 2, 3, 4)), [], *wide(INCURRED, ("Incurred", 1, 2, 3, 4))],
    "titles to the left": [["Paid"], *shifted(wide(PAID), 1), [], ["Incurred"], *shifted(wide(INCURRED), 1)],
    "with factors": [
        *titled("Paid", PAID),
        [],
        ["Link ratios"],
        *FACTORS,
        [],
        *titled("Incurred", INCURRED),
        [],
        *FACTORS,
    ],
    "with totals": [
        *titled("Paid", PAID),
        ["Total", 1, 2, 3, 4],
        [],
        *titled("Incurred", INCURRED),
        ["Total", 5, 6, 7, 8],
    ],
    "transposed": [
        ["Paid"],
        *turned(wide(PAID, ("Age", 12, 24, 36, 48))),
        [],
        ["Incurred"],
        *turned(wide(INCURRED)),
    ],
    "in German": [*titled("Schadenzahlungen", PAID), [], *titled("Schadenaufwand", INCURRED)],
    "in French": [*titled("Règlements", PAID), [], *titled("Provisions", OUTSTANDING)],
}


@SAVES
@pytest.mark.parametrize("layout", PAIRS)
def test_blocks_of_one_book_are_read_together(reader, layout, save):
    reading = reader(save(PAIRS[layout]), cumulative=True)
    assert_is_the_book(reading.segments[0].data, incurred=INCURRED)
    assert not reading.warnings
    assert_is_the_book(reader.data(save(PAIRS[layout]), cumulative=True, paid_only=True))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Read me"]], "Motor incurred": wide(INCURRED), "Motor cum paid": wide(PAID)},
        {"Sheet1": titled("Incremental paid", steps(PAID)), "Sheet2": titled("Case reserves", OUTSTANDING)},
        {"Paid": long("Cumulative value", PAID), "Reported": long("Value", INCURRED), "LDF": FACTORS},
        {"Incremental paid": wide(steps(PAID)), "Cumulative incurred": wide(INCURRED)},
    ],
)
def test_sheets_of_one_book_are_read_together(reader, sheets):
    assert_is_the_book(reader.data(workbook(sheets)), incurred=INCURRED)


@pytest.mark.parametrize(
    "names", [("Motor paid", "Fire incurred"), ("Paid", "Net incurred"), ("A", "B"), ("Data", "Incurred")]
)
def test_tables_that_may_be_of_different_books_are_joined_only_by_the_user(reader, names):
    content = workbook(dict(zip(names, (wide(PAID), wide(INCURRED)), strict=True)))
    assert "--sheet" in reader.refusal(content, cumulative=True)
    columns = dict(zip(("paid", "incurred"), names, strict=True))
    assert_is_the_book(reader.data(content, cumulative=True, columns=columns), incurred=INCURRED)


@SAVES
def test_several_tables_are_listed_and_a_range_picks_one(reader, save):
    rows = [
        [],
        *titled("Motor paid", PAID + 1),
        [],
        *titled("Fire paid", PAID),
        [],
        *titled("Fire incurred", INCURRED),
    ]
    content = save(shifted(rows))
    assert "C3:G7 'Motor paid', C10:G14 'Fire paid', C17:G21 'Fire incurred'" in reader.refusal(content)
    for cells in ("C10:G14", "$a$9:$k$15", "G14:C11"):
        assert_is_the_book(reader.data(content, range=cells, cumulative=True))
    assert_is_the_book(reader.data(content, range="C17:H22", cumulative=True), None, INCURRED)
    assert_is_the_book(reader.data(content, range="A9:Z99", cumulative=True), incurred=INCURRED)
    pair = {"paid": "C10:G14", "incurred": "Fire incurred"}
    assert_is_the_book(reader.data(content, columns=pair, cumulative=True), incurred=INCURRED)
    assert "has nothing in X1:Z9" in reader.refusal(content, range="X1:Z9")


def test_a_range_picks_a_listing_too(reader):
    rows = [["Claim", "Loss Date", "Payment Date", "Amount"], ["A", "2024-01-20", "2024-02-25", 5]]
    content = xlsx(beside(rows, [rows[0], [*rows[1][:3], 7]]))
    assert "--range" in reader.refusal(content)
    assert reader.data(content, range="F1:I2").amount.tolist() == [7]


def test_triangles_of_unlike_shape_are_refused_with_the_cells(reader):
    text = csv([*titled("Paid", PAID), [], *titled("Incurred", INCURRED[1:], origins=YEARS[1:])])
    assert "paid has 2021 at age 12, 2021 at age 24" in reader.refusal(text, cumulative=True)


@pytest.mark.parametrize(
    "title",
    [
        "Reported Losses",
        "Case incurred",
        "INCURRED CLAIMS (paid + case reserves)",
        "Paid plus outstanding",
        "Reported claims, excluding IBNR",
        "Charge des sinistres",
        "Incurred claims by payment year",
        "Reported",
    ],
)
def test_a_title_that_says_incurred(reader, title):
    assert_is_the_book(reader.data(csv(titled(title, INCURRED)), cumulative=True), None, INCURRED)


@pytest.mark.parametrize(
    "title",
    [
        "Paid claims by incurred year",
        "Paid losses, excluding case reserves",
        "Reserve review 2024",
        "Motor",
        "Paid claims and development factors",
        "Amounts reported in USD",
        "Loss ratio study",
        "Policy number 12",
    ],
)
def test_a_title_that_leaves_values_as_paid(reader, title):
    assert_is_the_book(reader.data(csv(titled(title, PAID)), cumulative=True))


@pytest.mark.parametrize(
    "title",
    [
        "Outstanding claims",
        "Case reserves",
        "Claims reserves",
        "O/S",
        "IBNR",
        "Average paid",
        "Paid and incurred",
        "Closed claim counts",
    ],
)
def test_a_title_of_other_amounts_is_refused_until_the_user_says_what_they_are(reader, title):
    text = csv(titled(title, PAID))
    assert any(words in reader.refusal(text, cumulative=True) for words in ("reserves alone", title))
    assert_is_the_book(reader.data(text, cumulative=True, columns={"paid": "values"}))


PREMIUMS = np.array([80_000, 90_000, 95_000, 62_500])


def ratios(title, table, write=lambda ratio: ratio, gap=1):
    """As reinsurers publish them: the header on two rows, premiums, a blank column, and a summary beyond."""
    rows = [
        [
            "Treaty Year",
            "Earned Premium in USDm",
            *[None] * gap,
            title,
            None,
            None,
            None,
            None,
            "Ult Loss Ratio",
            "Paid Losses",
        ]
    ]
    rows.append([None, None, *[None] * gap, 12, 24, 36, 48])
    for year, premium, values in zip(YEARS, PREMIUMS.tolist(), table / PREMIUMS[:, None], strict=True):
        rows.append(
            [
                year,
                premium,
                *[None] * gap,
                *(None if np.isnan(x) else write(x) for x in values.tolist()),
                None,
                0.8,
                0.5,
            ]
        )
    return rows


@SAVES
@pytest.mark.parametrize("write", [lambda x: x, lambda x: f"{100 * x:.8f}%", lambda x: 100 * x])
def test_loss_ratios_are_multiplied_by_their_premiums(reader, write, save):
    reported = ratios("Reported Loss Ratios per Development Month", INCURRED, write)
    rows = shifted(
        [["Property"], [], *reported, [], [], *ratios("Paid Loss Ratios per Development Month", PAID, write)],
        3,
    )
    triangle = reader.data(save(rows), cumulative=True)
    assert_is_the_book(triangle, incurred=INCURRED)
    assert triangle.exposure.tolist() == PREMIUMS.tolist()
    for cells in ("D4:J8", "D3:M8"):
        assert_is_the_book(reader.data(save(rows), cumulative=True, range=cells), None, INCURRED)
    assert_is_the_book(reader.data(save(rows), cumulative=True, range="D12:J16"))


@SAVES
@pytest.mark.parametrize("gap", [0, 2])
def test_one_table_of_loss_ratios_or_two_side_by_side(reader, save, gap):
    paid = ratios("Paid loss ratio", PAID, gap=gap)
    assert_is_the_book(reader.data(save(paid), cumulative=True))
    both = beside(paid, ratios("Incurred loss ratio", INCURRED, gap=gap))
    assert_is_the_book(reader.data(save(both), cumulative=True), incurred=INCURRED)


def test_loss_ratios_without_premiums_are_refused(reader):
    assert "no premiums" in reader.refusal(csv(titled("Paid loss ratios", PAID / 1e5)), cumulative=True)


LATER = ["Year of loss", "At end of year", "1 year later", "Two years later", "- three years later"]
SINGLE = {
    "ages down": turned(wide(PAID, ("Dev", 0, 1, 2, 3))),
    "calendar years down": [
        ["Calendar year", *YEARS],
        *([YEARS[n], *(PAID[i, n - i] for i in range(n + 1))] for n in range(4)),
    ],
    "an annual report": [
        ["Claims paid"],
        *([*row, None] for row in turned(wide(PAID, LATER))),
        ["Current total", 1, 2, 3, 4, 10],
    ],
    "years after": turned(
        wide(PAID, ["AY", "End of accident year", "After one year", "After 2 years", "After 3 years"])
    ),
    "numbered columns": [
        [None, 1, 2, 3, 4],
        ["Year", *YEARS],
        *([YEARS[i], *[None] * i, *PAID[i, : 4 - i]] for i in range(4)),
    ],
    "with a prior column": turned([*wide(PAID, LATER)[:1], ["2020 and prior", 5, 6, 7, 8], *wide(PAID)[1:]]),
    "factors below": [
        *wide(PAID),
        [],
        [None, "12-24", "24-36", "36-48"],
        ["3-yr average", 2.5, 1.5, 1.1],
        ["% paid", "25%", "60%"],
    ],
    "factors straight below": [*wide(PAID), ["Volume weighted", 2.5, 1.5, 1.1], [None, 4.1, 1.65, 1.1]],
    "an untitled block of factors": [
        *wide(PAID),
        [],
        *wide((PAID[:, 1:] / PAID[:, :-1]).round(3), ("AY", 12, 24, 36))[:-1],
    ],
    "factors beside": beside(wide(PAID), [*FACTORS, []]),
    "crosses": [["xxx" if cell is None else cell for cell in row] for row in wide(PAID)],
    "numbered lines": [
        ["Year", *YEARS],
        ["1. Prior", "000", 5, 6, 7],
        *([f"{i + 2}. {YEARS[i]}", *["X"] * i, *PAID[i, : 4 - i]] for i in range(4)),
    ],
    "earlier origins": [wide(PAID)[0], ["<2021", 1, 2, 3, 4], *wide(PAID)[1:]],
    "date ranges": wide(PAID, origins=[f"01.01.{year} - 31.12.{year}" for year in YEARS]),
    "ranges in words": wide(PAID, origins=[f"Jan {year} to Dec {year}" for year in YEARS]),
    "ranges to the next first day": wide(
        PAID, origins=[f"{year}-01-01 – {year + 1}-01-01" for year in YEARS]
    ),
    "a return with codes": [
        ["As at 31/12/2024"],
        ["Year", None, 0, 1, 2, "3 & +"],
        [None, None, "C0010", "C0020", "C0030", "C0040"],
        *([f"N-{3 - i}" if i < 3 else "N", f"R01{i}0", *row[1:]] for i, row in enumerate(wide(PAID)[1:])),
    ],
    "a page break": [*wide(PAID)[:3], [], wide(PAID)[0], *wide(PAID)[3:]],
    "a pivot": [
        ["AY", "Age", "Sum of Paid"],
        *([row[0] if row[1] == 12 else None, *row[1:]] for row in long("x", PAID)[1:]),
    ],
    "a pivot with headings": [
        ["AY", "Age", "Paid"],
        *(each for row in long("x", PAID)[1:] for each in [[row[0]]] * (row[1] == 12) + [[None, *row[1:]]]),
    ],
}


@SAVES
@pytest.mark.parametrize("layout", SINGLE)
def test_one_triangle_in_many_layouts(reader, layout, save):
    assert_is_the_book(reader.data(save(SINGLE[layout]), cumulative=True))


@pytest.mark.parametrize(
    "ages",
    [
        "0-12,12-24,24-36,36-48",
        "1-12 months,13-24 months,25-36 months,37-48 months",
        "0-11,12-23,24-35,36-47",
        "0 to 1,1 to 2,2 to 3,3 to 4",
        "V1,V2,V3,V4",
        "1st Report,2nd Report,3rd Report,4th Report",
        "First,Second,Third,Fourth",
        "N,N+1,N+2,N+3",
        "DY0,DY1,DY2,DY3",
        "Report 1,Report 2,Report 3,Report 4",
        "12 Monate,24 Monate,36 Monate,48 Monate",
    ],
)
@pytest.mark.parametrize("corner", ["AY", ""])
def test_ways_to_write_ages(reader, corner, ages):
    assert_is_the_book(reader.data(csv(wide(PAID, [corner, *ages.split(",")])), cumulative=True))


def test_factors_do_not_put_the_decimal_mark_in_doubt(reader):
    text = csv([*wide(PAID), ["LDF", 2.306, 1.397]]).replace(",", ";").replace(".", ",")
    assert_is_the_book(reader.data(text, cumulative=True))


def test_a_pivot_writes_its_segments_once_too(reader):
    rows = [
        [line if not n else None, *row] for line in ("Fire", "Motor") for n, row in enumerate(wide(PAID)[1:])
    ]
    reading = reader(csv([["Line", *wide(PAID)[0]], *rows]), by="Line", cumulative=True)
    assert [segment.name for segment in reading.segments] == ["Fire", "Motor"]
    assert_is_the_book(reading.segments[1].data)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([row[1:] for row in wide(PAID)[1:]], "its ages in a first row"),
        (wide(PAID)[1:], "its ages in a first row"),
        ([row[1:] for row in wide(PAID)], "origins in a first column"),
        (FACTORS, "development factors"),
        (wide(PAID, ("AY", 1, 2, 3, "Tail")), "go on with the triangle"),
        (wide(PAID, ("AY", "Initial", 1, 2, 3)), "go on with the triangle"),
        (wide(PAID, origins=[2021, 2022, 2023, "2O24"]), "'2O24' is not a period"),
        (wide(PAID, origins=[2021, 2022, 2023, "This year"]), "'This year' is not a period"),
        (wide(PAID, origins=["N-3", "N-2", "N-1", "N"]), "--valuation"),
        (wide(PAID, origins=[f"{year}-04-15 to {year + 1}-04-14" for year in YEARS]), "first of a month"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(reader, rows, words):
    assert words in reader.refusal(csv(rows), cumulative=True)


def test_a_bad_cell_of_a_transposed_triangle_is_named_where_it_stands(reader):
    rows = turned(wide(PAID))
    rows[2][3] = "1O0"
    assert "line 3, column '2023': '1O0'" in reader.refusal(csv(rows), cumulative=True)


@SAVES
@pytest.mark.parametrize(
    "label",
    [
        lambda y: 100 * y + 9,
        "{}-09".format,
        lambda y: f"Sep-{y % 100}",
        "09/{}".format,
        "{}M09".format,
        lambda y: date(y, 9, 1),
        lambda y: date(y, 10, 1),
    ],
)
def test_a_diagonal_named_for_a_month_is_at_its_end(reader, label, save):
    rows = [
        ["AY", "Valuation", "Paid"],
        *([year, label(year + age // 12 - 1), paid] for year, age, paid in long("x", PAID)[1:]),
    ]
    across = [["AY", *map(label, YEARS)], *([YEARS[i], *[None] * i, *PAID[i, : 4 - i]] for i in range(4))]
    for table in (rows, across):
        triangle = reader.data(save(table), cumulative=True)
        assert (triangle.origins.valuation, triangle.ages.tolist()) == (date(2024, 9, 30), [9, 21, 33, 45])


@SAVES
@pytest.mark.parametrize(
    "title",
    [
        ["Paid as of September 30", " 2024"],
        ["Valuation date:", date(2024, 9, 30)],
        ["Paid (valued 9/30/24, USD)"],
        ["Stand: 30.09.2024"],
        ["Data as at Sep-24"],
        ["Paid at Q3 2024"],
        ["Règlements au 30 septembre 2024"],
        ["Paid claims to 30 Sept 2024"],
        ["Motor, 30 September 2024"],
    ],
)
def test_a_title_dates_the_last_diagonal(reader, title, save):
    triangle = reader.data(save([title, *wide(PAID, ("AY", 1, 2, 3, 4))]), cumulative=True)
    assert (triangle.origins.valuation, triangle.ages.tolist()) == (date(2024, 9, 30), [9, 21, 33, 45])


def test_a_footnote_or_a_column_may_date_it_too(reader):
    below = [*wide(PAID, ("AY", 1, 2, 3, 4)), [], ["Note: valued as at 30 Sep 2024."]]
    column = [
        "AY,Lag,Paid,As At",
        *([year, age // 12, paid, "2024-09-30"] for year, age, paid in long("x", PAID)[1:]),
    ]
    for rows in (below, column):
        assert reader.data(csv(rows), cumulative=True).ages.tolist() == [9, 21, 33, 45]


def test_premiums_that_look_like_years_are_not_the_origins(reader):
    rows = [
        [row[0], 1900 + 37 * n if n else None, *row[1:]]
        for n, row in enumerate(wide(PAID, ("Jaar", 1, 2, 3, 4)))
    ]
    assert_is_the_book(reader.data(xlsx(rows), cumulative=True))


def test_other_dates_in_titles(reader):
    def read(title, ages=(1, 2, 3, 4)):
        return reader(csv(titled(title, PAID, header=("AY", *ages))), cumulative=True)

    assert not read("Printed 15 March 2025").warnings
    assert "but the last diagonal is at 2024-12-31" in " ".join(read("As at 31 December 2023").warnings)
    fiscal = read("Year ended 30 June 2024", (12, 24, 36, 48)).segments[0].data
    assert (fiscal.origins.valuation, fiscal.ages[0]) == (date(2024, 6, 30), 12)
    with pytest.raises(ValueError, match="between the last two diagonals"):
        read("As at 30 June 2024", (12, 24, 36, 48))


@pytest.mark.parametrize(
    "label", ["{}H{}", "H{1} {0}", "{1}H{0}", "{}-S{}", "{} HY{}", "{1}. Halbjahr {0}", "{1}st half {0}"]
)
@pytest.mark.parametrize("ages", [(6, 12, 18, 24), (1, 2, 3, 4)])
def test_half_years(reader, label, ages):
    text = csv(wide(PAID, ("Origin", *ages), [label.format(2023 + n // 2, n % 2 + 1) for n in range(4)]))
    triangle = reader.data(text, cumulative=True)
    assert (triangle.origins.labels, triangle.ages.tolist()) == (
        ("2023H1", "2023H2", "2024H1", "2024H2"),
        [6, 12, 18, 24],
    )
    assert reader.data(text, cumulative=True, period="year").paid[0].tolist() == [
        PAID[0, 1] + PAID[1, 0],
        PAID[0, 3] + PAID[1, 2],
    ]
