from datetime import date
from itertools import groupby

import numpy as np
import pytest

from tests.data.books import (
    CLOSE,
    INCURRED,
    OUTSTANDING,
    PAID,
    PAYMENTS,
    YEARS,
    assert_is_the_book,
    csv,
    long,
    steps,
    wide,
)

LAGS = ("AY", 1, 2, 3, 4)


def turned(rows):
    return list(zip(*rows, strict=True))


@pytest.mark.parametrize(
    "titles",
    [
        [["Rptd Losses"]],
        [["Gemeldete Schäden"]],
        [["Cumulative reported losses"], ["Net of salvage paid"]],
        [["Incurred net losses reported at year end"]],
    ],
)
def test_these_titles_say_incurred(reader, titles):
    assert_is_the_book(reader.data(csv(titles + wide(INCURRED)), cumulative=True), None, INCURRED)


@pytest.mark.parametrize(
    "titles",
    [
        [["Payments on reported claims"]],
        [["Outstanding claims review - paid triangle"]],
        [["Cumulative paid"], ["Source: reported figures"]],
        [["Paid net losses reported at year end"], ["Years in Which Losses Were Incurred"]],
    ],
)
def test_these_titles_say_paid(reader, titles):
    reading = reader(csv(titles + wide(PAID)), cumulative=True)
    assert_is_the_book(reading.segments[0].data)
    assert not reading.warnings


@pytest.mark.parametrize(
    "title", ["Motor reserves", "IBNR - Motor", "Case Res", "Average paid severity, Motor"]
)
def test_these_tables_are_not_taken_as_paid(reader, title):
    message = reader.refusal(csv([[title], *wide(OUTSTANDING)]), cumulative=True)
    assert "neither paid nor incurred" in message or "case reserves alone" in message


def test_an_untitled_table_that_often_falls_may_be_incurred(reader):
    (warning,) = reader(csv(wide(PAID + 3 * OUTSTANDING)), cumulative=True).warnings
    assert "often fall" in warning


def test_payments_that_accounts_show_as_negative_are_reversed_with_a_warning(reader):
    reading = reader(csv([["Cumulative payments"], *wide(-PAID)]))
    assert_is_the_book(reading.segments[0].data)
    assert "signs are reversed" in " ".join(reading.warnings)


@pytest.mark.parametrize(
    "when",
    ["3Q24", "as at Q3 24", "third quarter 2024", "9M 2024", "20240930", "from 1 Jan 2021 to 30 Sep 2024"],
)
def test_a_title_dates_the_last_diagonal(reader, when):
    assert reader.data(csv([[f"Cumulative paid {when}"], *wide(PAID, LAGS)])).origins.valuation == date(
        2024, 9, 30
    )


@pytest.mark.parametrize("form", ["{}-{}", "{}/{}", "{}0{}", "{} Sem {}"])
def test_years_with_only_parts_1_and_2_are_half_years(reader, form):
    origins = [form.format(year, half) for year in (2023, 2024) for half in (1, 2)]
    triangle = reader.data(csv(wide(PAID, LAGS, origins)), cumulative=True)
    assert (triangle.origins.valuation, triangle.ages.tolist()) == (CLOSE, [6, 12, 18, 24])


def test_a_pivot_table_names_a_year_once_beside_its_quarters(reader):
    rows = [[None if at else 2024, f"Q{at + 1}", *row[1:]] for at, row in enumerate(wide(PAID)[1:])]
    triangle = reader.data(csv([["Year", "Quarter", 3, 6, 9, 12], *rows]), cumulative=True)
    assert triangle.origins.labels == ("2024Q1", "2024Q2", "2024Q3", "2024Q4")
    np.testing.assert_array_equal(triangle.paid, PAID)


FACTORS = wide((PAID[:, 1:] / PAID[:, :-1]).round(3), LAGS[:-1])[1:-1]
PAID_TABLES = {
    "ages in French": wide(PAID, ("AY", "1ère année", "2ème année", "3ème année", "4ème année")),
    "ages in German": wide(PAID, ("AY", *(f"Abwicklungsjahr {lag}" for lag in range(4)))),
    "an open last age": wide(PAID, ("AY", 12, 24, 36, "48 and over")),
    "an initial row": turned(wide(PAID, ("AY", "Initial", "1 year later", "2 years later", "3 years later"))),
    "a footnote's mark": wide(PAID, origins=[*YEARS[:-1], "2024*"]),
    "a range with one year": wide(PAID, origins=[f"01.01.-31.12.{year}" for year in YEARS]),
    "a span of earlier years": [wide(PAID)[0], ["2015-2020", 90, 95, 97, 98], *wide(PAID)[1:]],
    "earlier years across": turned([("Age", 12, 24, 36, 48), ("Prior", 5, 6, 7, 8), *wide(PAID)[1:]]),
    "factors without a header": [["Paid"], *wide(PAID), [], *FACTORS],
    "averages of years": [*wide(PAID), [], ["Avg 2021-2023", 2.3, 1.2, 1.1]],
    "both bases": long("Incremental Paid,Cumulative Paid", steps(PAID), PAID),
}


@pytest.mark.parametrize("table", PAID_TABLES)
def test_these_are_the_paid_triangle(reader, table):
    assert_is_the_book(reader.data(csv(PAID_TABLES[table]), cumulative=True))


PAIRS = {
    "Inc": long("Paid,Inc", PAID, INCURRED),
    "with expenses": long("Paid Loss & ALAE,Reported Loss & ALAE", PAID, INCURRED),
    "codes": [
        ["Type", *wide(PAID)[0]],
        *(["PAY", *row] for row in wide(PAID)[1:]),
        *(["RES", *row] for row in wide(OUTSTANDING)[1:]),
    ],
    "a pivot of two values": [
        ["AY", "Values", 12, 24, 36, 48],
        *(
            row
            for paid, incurred in zip(wide(PAID)[1:], wide(INCURRED)[1:], strict=True)
            for row in ([paid[0], "Sum of Paid", *paid[1:]], [None, "Sum of Incurred", *incurred[1:]])
        ),
    ],
}


@pytest.mark.parametrize("table", PAIRS)
def test_these_are_paid_and_incurred(reader, table):
    assert_is_the_book(reader.data(csv(PAIRS[table]), cumulative=True), incurred=INCURRED)


def test_an_outline_heads_each_origin_with_its_sum(reader):
    header, *cells = long("Incremental Paid", steps(PAID))
    rows = [header]
    for year in YEARS:
        own = [[None, *cell[1:]] for cell in cells if cell[0] == year]
        rows += [[year, None, sum(row[2] for row in own)], *own]
    assert_is_the_book(reader.data(csv(rows)))


@pytest.mark.parametrize(
    "header",
    [
        "Loss Yr,Loss Mo,Pay Yr,Pay Mo",
        "Accident Year,Month,Year Paid,Month Paid",
        "Schadenjahr,Schadenmonat,Zahljahr,Zahlmonat",
    ],
)
def test_dates_in_parts_under_other_headers(reader, header):
    rows = [(e.claim, e.occurred.year, e.occurred.month, e.on.year, e.on.month, e.paid) for e in PAYMENTS]
    assert_is_the_book(reader.data(csv([f"Claim,{header},Paid", *rows]), valuation=CLOSE))


def test_accident_dates_with_years_of_payment_give_yearly_origins(reader):
    rows = [(e.claim, e.occurred, e.on.year, e.paid) for e in PAYMENTS]
    assert_is_the_book(reader.data(csv(["Claim,Loss Date,Year of Payment,Amount", *rows]), cumulative=False))


def test_a_claims_subtotal_needs_no_label(reader):
    rows = ["Claim,Loss Date,Payment Date,Amount"]
    for claim, group in groupby(PAYMENTS, lambda e: e.claim):
        own = list(group)
        rows += [(claim, own[0].occurred), *((None, None, e.on, e.paid) for e in own)]
        rows += [(None, None, None, sum(e.paid for e in own))]
    assert_is_the_book(reader.data(csv(rows), valuation=CLOSE))


def test_an_accident_year_may_head_its_claims(reader):
    rows = ["Accident Year,Claim,Payment Date,Amount"]
    for before, e in zip((None, *PAYMENTS), PAYMENTS, strict=False):
        year = None if before and before.occurred.year == e.occurred.year else e.occurred.year
        rows += [(year, None if before and before.claim == e.claim else e.claim, e.on, e.paid)]
    assert_is_the_book(reader.data(csv(rows), valuation=CLOSE))
