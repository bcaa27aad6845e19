from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from reservecli.data.triangle import Triangle

nan = np.nan
PAID = np.array([[100, 150, 180], [110, 170, nan], [120, nan, nan]])
CELLS = [(i, j) for i in range(3) for j in range(3 - i)]


def long(origin=lambda i: 2021 + i, age=lambda i, j: j + 1, values=PAID, header="origin,age,paid"):
    cells = np.argwhere(~np.isnan(values))[::-1]
    return header + "\n" + "".join(f"{origin(i)},{age(i, j)},{values[i, j]:g}\n" for i, j in cells)


AGES = {
    "lags from 1": lambda i, j: j + 1,
    "lags from 0": lambda i, j: j,
    "months": lambda i, j: 12 * j + 12,
    "months from 0": lambda i, j: 12 * j,
    "named months": lambda i, j: f"{12 * j + 12} months",
    "calendar years": lambda i, j: 2021 + i + j,
    "dates": lambda i, j: f"31/12/{2021 + i + j}",
    "first days of years": lambda i, j: f"{2021 + i + j}-01-01",
    "days after closes": lambda i, j: f"{2022 + i + j}-01-01",
    "calendar months": lambda i, j: f"{2021 + i + j}12",
    "calendar quarters": lambda i, j: f"{2021 + i + j}Q4",
}


@pytest.mark.parametrize("ages", AGES)
@pytest.mark.parametrize("origin", ["{}", "AY{}", "{}-01-01", "{}-12-31", "{}.0"])
def test_every_way_to_write_origins_and_ages_gives_one_triangle(reader, origin, ages):
    triangle = reader.data(long(lambda i: origin.format(2021 + i), AGES[ages]), cumulative=True)
    assert_array_equal(triangle.paid, PAID)
    assert (triangle.ages.tolist(), triangle.origins.labels) == ([12, 24, 36], ("2021", "2022", "2023"))
    assert triangle.origins.valuation == date(2023, 12, 31)


WIDE = {
    "plain": "AY,12,24,36\n2021,100,150,180\n2022,110,170\n2023,120\n",
    "no origin header": ",1,2,3\n2021,100,150,180\n2022,110,170,\n2023,120,,\n",
    "another header": "Title\nJaar,Dev 0,Dev 1,Dev 2\n2021,100,150,180\n2022,110,170,\n2023,120,,\n",
    "a pivot table": (
        "Row Labels,1,2,3,Grand Total\n2021,100,150,180,430\n2022,110,170,,280\n2023,120,,,120\n"
        "Grand Total,330,320,180,830\n"
    ),
    "zeros for the future": "AY,12,24,36\n2021,100,150,180\n2022,110,170,0\n2023,120,0,0\n",
    "dashes after": "AY,12,24,36,48\n2021,100,150,180,-\n2022,110,170,-,-\n2023,120,-,-,-\n2024,,,,\n",
    "NA for the future": "origin,X1,X2,X3\n2021,100,150,180\n2022,110,170,NA\n2023,120,NA,NA\n",
    "calendar years across": "AY,2021,2022,2023\n2021,100,150,180\n2022,,110,170\n2023,0,0,120\n",
    "in reverse": "36,24,12,AY\n,,120,2023\n,170,110,2022\n180,150,100,2021\n",
}


@pytest.mark.parametrize("layout", WIDE)
def test_wide_triangles(reader, layout):
    assert_array_equal(reader.data(WIDE[layout], cumulative=True).paid, PAID)


def test_cumulative_or_incremental_is_said_or_plain_or_refused(reader):
    falling = np.array([[90, 40, 9, 1], [80, 30, 5, 2], [70, 20, 4, nan], [60, 25, nan, nan]])
    assert "Say --cumulative or --incremental" in reader.refusal(long())
    assert_array_equal(reader.data(long(header="origin,age,CumPaidLoss")).paid, PAID)
    assert_array_equal(reader.data("Incremental paid\n" + WIDE["plain"]).paid, PAID.cumsum(axis=1))
    assert_array_equal(reader.data(long(values=falling)).paid, falling.cumsum(axis=1))
    assert "look incremental" in reader.said(long(values=falling), cumulative=True)
    assert "look cumulative" in reader.said(long(values=falling.cumsum(axis=1)), cumulative=False)


def test_salvage_does_not_make_a_triangle_look_incremental(reader):
    salvaged = np.array([[100, 95, 92, 91], [90, 88, 85, 84], [80, 77, 75, nan], [70, 66, nan, nan]])
    assert "--cumulative" in reader.refusal(long(values=salvaged))


def test_a_cell_without_a_row_is_missing_if_cumulative_and_zero_if_incremental(reader):
    text = long().replace("2021,2,150\n", "")
    assert_array_equal(reader.data(text, cumulative=True).paid[0], [100, nan, 180])
    assert_array_equal(reader.data(text, cumulative=False).paid[0], [100, 100, 280])
    assert "2021 at age 24: no increment given" in reader.said(text, cumulative=False)
    assert "line 6, column 'paid'" in reader.refusal(long().replace("150", "n/a"), cumulative=False)


def test_an_origin_without_rows_stays(reader):
    text = long().replace("2022,1,110\n", "").replace("2022,2,170\n", "")
    assert_array_equal(reader.data(text, cumulative=True).paid[1], [0, 0, nan])


@pytest.mark.parametrize(
    ("age", "options"),
    [
        (lambda i, j: 12 * j + 9, {}),
        (lambda i, j: j + 0.75, {}),
        (AGES["lags from 1"], {"valuation": "2023-09-30"}),
    ],
)
def test_a_september_close_has_ages_9_21_33(reader, age, options):
    triangle = reader.data(long(age=age), cumulative=True, **options)
    assert (triangle.ages.tolist(), triangle.origins.valuation) == ([9, 21, 33], date(2023, 9, 30))
    assert_array_equal(triangle.paid, PAID)


@pytest.mark.parametrize("valuation", [None, "2023-09-30", "2022-12-31"])
def test_a_last_diagonal_of_part_of_a_year_is_left_out_with_a_warning(reader, valuation):
    text = long(age=lambda i, j: 12 * j + (9 if i + j == 2 else 12))
    reading = reader(text, cumulative=True, valuation=valuation)
    assert_array_equal(reading.segments[0].data.paid, [[100, 150], [110, nan]])
    assert ("only a part of a period" in "".join(reading.warnings)) == (valuation != "2022-12-31")


@pytest.mark.parametrize(
    ("origin", "options"),
    [
        ("{1}", {"year_end": "06-30"}),
        ("{0}/{1}", {"year_end": "06-30"}),
        ("{0}-07-01", {}),
        ("{1}-06-30", {}),
    ],
)
def test_fiscal_years(reader, origin, options):
    origins = reader.data(
        long(lambda i: origin.format(2020 + i, 2021 + i)), cumulative=True, **options
    ).origins
    assert (origins.labels, origins.valuation) == (("2021", "2022", "2023"), date(2023, 6, 30))


@pytest.mark.parametrize("age", [lambda i, j: j + 1, lambda i, j: 3 * j + 3])
def test_yearly_origins_with_quarterly_ages(reader, age):
    paid = np.array([[1, 2, 3, 4, 5, 6, 7], [10, 20, 30, nan, nan, nan, nan]])
    triangle = reader.data(long(age=age, values=paid), cumulative=True)
    assert (triangle.step, triangle.origins.valuation) == (3, date(2022, 9, 30))
    assert_array_equal(triangle.paid, paid)
    yearly = reader.data(long(age=age, values=paid), cumulative=True, step="year")
    assert yearly.ages.tolist() == [9, 21]
    assert_array_equal(yearly.paid, [[3, 7], [30, nan]])


def test_quarters_add_up_to_the_years_that_the_listing_gives(reader):
    random = np.random.default_rng(1)
    days = np.datetime64("2020-05-01") + np.sort(random.integers(0, 1200, (300, 2)))
    listing = "occurred,paid_on,amount\n" + "".join(f"{a},{b},{n + 1}\n" for n, (a, b) in enumerate(days))
    fine = reader.data(listing, period="quarter", valuation="2023-06-30").triangle()
    text = long(lambda i: fine.origins.labels[i], values=fine.paid)
    for step in ("year", "quarter"):
        expected = reader.data(listing, step=step, valuation="2023-06-30").triangle()
        found = reader.data(text, cumulative=True, period="year", step=step)
        assert found.origins == expected.origins
        assert_array_equal(found.paid, expected.paid)


def test_a_valuation_cuts_a_square_as_cut_does(reader):
    text = long(values=np.nan_to_num(PAID, nan=200))
    whole, then = reader.data(text, cumulative=True), reader(text, cumulative=True, valuation="2023-12-31")
    assert whole.origins.valuation == date(2025, 12, 31)
    assert_array_equal(then.segments[0].data.paid, PAID)
    assert_array_equal(whole.cut(36).paid, PAID)
    assert_array_equal(whole.cut(24).paid, [[100, 150], [110, nan]])
    assert "used 6, left out 3 after the valuation. Paid: 470.00." in then.notes[-1]


def test_triangles_that_are_not_square(reader):
    tall, broad = np.array([[1, 2], [3, 4], [5, 6], [7, nan]]), np.array([[1, 2, 3, 4], [5, 6, 7, nan]])
    for paid in (tall, broad):
        triangle = reader.data(long(values=paid), cumulative=True)
        assert_array_equal(triangle.paid, paid)
        assert (triangle.origins.valuation, triangle.step) == (date(2024, 12, 31), 12)
    assert reader.data("origin,age,paid\n2024,12,500\n").paid.tolist() == [[500]]


def test_numbered_origins_with_counts_and_exposure(reader):
    rows = "".join(
        f"{i + 1},{j + 1},{PAID[i, j]},{j + 2},{9 - j},{1000 + i if j == 0 else ''}\n" for i, j in CELLS
    )
    triangle = reader.data("origin,lag,paid,payment_count,reported_count,premium\n" + rows, cumulative=False)
    assert (triangle.origins.labels, triangle.origins.valuation) == (("1", "2", "3"), None)
    assert (triangle.payment_count[0].tolist(), triangle.reported_count[0].tolist()) == (
        [2, 5, 9],
        [9, 17, 24],
    )
    assert triangle.exposure.tolist() == [1000, 1001, 1002]


@pytest.mark.parametrize("cumulative", [True, False])
def test_segments_of_different_spans_do_not_affect_one_another(reader, cumulative):
    books = {
        "new": long(),
        "old": long(lambda i: 2010 + i, values=PAID[1:, :2]),
        "twice": long() + "2021,1,5\n",
    }
    rows = [f"{name},x,{line}" for name, text in books.items() for line in text.splitlines()[1:]]
    reading = reader(
        "\n".join(["book,lob,origin,age,paid", *rows]), by=["book", "lob"], cumulative=cumulative
    )
    assert [name for name, _ in reading.failures] == ["twice/x"]
    for segment, text in zip(reading.segments[:2], books.values(), strict=False):
        alone = reader.data(text, cumulative=cumulative)
        assert segment.data.origins == alone.origins
        assert_array_equal(segment.data.paid, alone.paid)


def test_increments_that_a_column_tells_apart_add_up(reader):
    text = "lob,origin,age,paid\na,2021,1,5\nb,2021,1,6\nb,2021,2,1\n"
    assert reader.data(text, cumulative=False).paid.tolist() == [[11, 12]]
    assert "already on line 2" in reader.refusal(text, cumulative=True)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (long() + "2022,x,5\n", {}, "line 8, column 'age'"),
        (long() + "2022Q1,1,5\n", {}, "line 8, column 'origin'"),
        (long() + "2021,30,5\n", {}, "line 8, column 'age': this cell stands alone"),
        (long() + "2122,1,5\n", {}, "line 8, column 'origin'"),
        (long(age=AGES["months"]) + "2021,47,5\n", {}, "line 8, column 'age'"),
        (long(age=AGES["calendar years"]) + "2022,2021,5\n", {}, "before its origin"),
        (long(lambda i: ["98", "99", "00"][i]), {}, "write years in full"),
        (long(lambda i: f"{2020 + i}/{21 + i}"), {}, "--year-end"),
        (long(lambda i: i + 1), {"valuation": "2023-12-31"}, "--valuation"),
        (long(), {"valuation": "2020-12-31"}, "--valuation"),
        (long(age=AGES["months"]), {"valuation": "2023-09-30"}, "between the last two diagonals"),
        (long(), {"period": "quarter"}, "--period"),
        (long(), {"step": "quarter"}, "--step"),
        (WIDE["plain"].replace("24", "2A"), {}, "line 1, column 3: '2A' is not an age"),
        (WIDE["plain"].replace("170", "17O"), {}, "line 3, column '24'"),
    ],
)
def test_a_bad_triangle_is_refused_with_its_place_or_option(reader, text, options, words):
    assert words in reader.refusal(text, cumulative=True, **options)


def test_an_array_becomes_a_triangle_valued_at_its_last_origins_end():
    triangle = Triangle.of(np.nan_to_num(PAID), 2021)
    assert_array_equal(triangle.paid, PAID)
    assert (triangle.latest.tolist(), triangle.origins.valuation) == ([2, 1, 0], date(2023, 12, 31))


def test_a_square_filled_below_its_diagonal_earns_a_warning_with_the_valuation_to_give(reader):
    text = "AY,12,24\n2022,100,150\n2023,110,110\n"
    assert "say --valuation 2023-12-31" in reader.said(text, cumulative=True)
    assert "warning" not in reader.said(text, cumulative=True, valuation="2023-12-31")


def test_two_triangles_side_by_side_are_not_added_up(reader):
    text = "AY,12,24,,Yr,12,24\n2022,100,50,,2022,1,2\n2023,110,,,2023,1,\n"
    assert "has 2 tables: A1:C3, E1:G3" in reader.refusal(text, cumulative=False)


def test_a_last_age_with_a_plus_is_read(reader):
    assert reader.data("AY,0,1+\n2022,100,50\n2023,110\n", cumulative=False).paid[0].tolist() == [100, 150]
