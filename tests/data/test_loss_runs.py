from datetime import date, timedelta

import numpy as np
import pytest

from tests.data.books import (
    CLOSE,
    EVENTS,
    INCURRED,
    PAID,
    PAYMENTS,
    assert_is_the_book,
    csv,
    loss_run,
    xlsx,
    year_ends,
)

RUNS = {
    "Evaluation Date,Claim No,Date of Loss,Paid,Outstanding": lambda d, e: (
        d,
        e.claim,
        e.occurred,
        e.to_date,
        e.outstanding,
    ),
    "Claim,DOL,As Of,Paid to Date,Total Incurred": lambda d, e: (
        e.claim,
        e.occurred,
        f"{d:%m/%d/%Y}",
        e.to_date,
        e.incurred,
    ),
    "Date,Claim No,Loss Date,Paid,Reserve": lambda d, e: (
        d,
        e.claim,
        e.occurred,
        e.to_date or None,
        e.outstanding or None,
    ),
    "Valuation,Claim ID,AY,Net Paid,Case Reserves": lambda d, e: (
        f"{d:%Y%m}",
        e.claim,
        e.occurred.year,
        e.to_date,
        e.outstanding,
    ),
    "Valuation Year,Claim,Accident Year,Cumulative Paid,O/S": lambda d, e: (
        d.year,
        e.claim,
        e.occurred.year,
        e.to_date,
        e.outstanding,
    ),
    "Snapshot,Claim Ref,Loss Date,Payment Date,Amount Paid,Incurred": lambda d, e: (
        d,
        e.claim,
        e.occurred,
        e.on,
        e.to_date,
        e.incurred,
    ),
    "As At,Claim,Loss Date,Total Incurred,Outstanding,Total Paid": lambda d, e: (
        d + timedelta(1),
        e.claim,
        e.occurred,
        e.incurred,
        e.outstanding,
        e.to_date,
    ),
    "Stichtag,Schadennummer,Schadentag,Bezahlt,Reserve": lambda d, e: (
        f"{d:%d.%m.%Y}",
        e.claim,
        e.occurred,
        e.to_date,
        e.outstanding,
    ),
    "Run Date,Claim,Loss Date,Status,PTD,Outstanding": lambda d, e: (
        f"{d:%b-%y}",
        e.claim,
        e.occurred,
        e.status,
        e.to_date,
        e.outstanding,
    ),
}
FIRST = next(iter(RUNS))


def runs(stack=None, header=FIRST):
    return [header, *(RUNS[header](*each) for each in stack or year_ends())]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("header", RUNS)
def test_stacked_loss_runs_are_differenced(reader, header, order):
    reading = reader((csv if order > 0 else xlsx)(runs(year_ends()[::order], header)))
    assert_is_the_book(reading.segments[0].data, incurred=INCURRED)
    assert not reading.warnings


def test_runs_of_incurred_alone(reader):
    rows = [
        "Evaluation Date,Claim,Loss Date,Total Incurred",
        *((d, e.claim, e.occurred, e.incurred) for d, e in year_ends()),
    ]
    assert_is_the_book(reader.data(csv(rows)), None, INCURRED)


def test_a_claim_may_have_a_row_for_each_cover_but_not_a_second_copy(reader):
    rows = [
        (*row[:3], share * row[3], share * row[4], cover)
        for row in runs()[1:]
        for cover, share in (("BI", 0.75), ("PD", 0.25))
    ]
    assert_is_the_book(reader.data(csv([f"{FIRST},Cover", *rows])), incurred=INCURRED)
    assert "already in the run" in reader.refusal(csv([*runs(), runs()[5]]))


def test_a_corrected_accident_date_does_not_pay_a_claim_twice(reader):
    rows = [(*row[:2], row[2] - timedelta(row[0].year == 2021), *row[3:]) for row in runs()[1:]]
    assert_is_the_book(reader.data(csv([FIRST, *rows])), incurred=INCURRED)


def test_closed_claims_may_drop_out_and_open_ones_earn_a_warning(reader):
    stack = [(day, event) for day, event in year_ends() if event.outstanding or event.on.year == day.year]
    assert_is_the_book(reader.data(csv(runs(stack))), incurred=INCURRED)
    gone = next(event for event in loss_run(date(2023, 12, 31)) if event.outstanding)
    text = csv(runs([(day, event) for day, event in stack if (day, event.claim) != (CLOSE, gone.claim)]))
    assert f"({gone.claim})" in " ".join(reader(text).warnings)


@pytest.mark.parametrize("years", [(2023, 2024), (2021, 2023, 2024)])
def test_a_diagonal_without_a_run_is_missing_and_not_zero(reader, years):
    seen = np.isin(2021 + np.add.outer(np.arange(4), np.arange(4)), years)
    assert_is_the_book(
        reader.data(csv(runs(year_ends(years)))),
        *(np.where(seen, table, np.nan) for table in (PAID, INCURRED)),
    )


def test_a_last_run_within_the_year_is_left_out_with_a_warning(reader):
    september = date(2025, 9, 30)
    reading = reader(csv(runs(year_ends() + [(september, event) for event in loss_run(CLOSE)])))
    assert_is_the_book(reading.segments[0].data, incurred=INCURRED)
    assert "valued at 2024-12-31, and not 2025-09-30" in " ".join(reading.warnings)


def test_extracts_that_each_list_all_payments_so_far_are_not_added_up(reader):
    rows = [
        (day, e.claim, e.occurred, e.on, e.paid)
        for day in sorted({d for d, _ in year_ends()})
        for e in PAYMENTS
        if e.on <= day
    ]
    assert_is_the_book(reader.data(csv(["Evaluation Date,Claim,Loss Date,Payment Date,Amount", *rows])))


@pytest.mark.parametrize("header", RUNS)
def test_a_single_loss_run_is_refused_with_what_it_lacks(reader, header):
    with pytest.raises(ValueError, match="earlier runs"):
        reader.data(csv(runs(year_ends([2024]), header))).triangle()


def payments(header, amount):
    return csv(
        [
            f"Claim,Loss Date,Payment Date,{header}",
            *((e.claim, e.occurred, e.on, amount(e)) for e in PAYMENTS),
        ]
    )


@pytest.mark.parametrize(
    "header", ["Total Paid", "Paid to date", "Cum Paid", "Running Total Paid", "Paid (ITD)"]
)
def test_a_running_total_is_differenced(reader, header):
    assert_is_the_book(reader.data(payments(header, lambda e: e.to_date)))


def test_values_that_belie_their_header_are_not_taken_on_trust(reader):
    assert_is_the_book(reader.data(payments("Total Paid", lambda e: e.paid)))
    assert "--incremental" in reader.refusal(payments("Paid to date", lambda e: e.paid))
    running = payments("Amount", lambda e: e.to_date)
    assert "--cumulative" in reader.refusal(running)
    assert_is_the_book(reader.data(running, cumulative=True))
    totals = {event.claim: event.to_date for event in EVENTS}
    assert "'Total Paid'" in reader.refusal(payments("Total Paid", lambda e: totals[e.claim]))


def test_a_regular_benefit_is_no_running_total(reader):
    rows = [
        (claim, "2021-01-15", date(2021 + n // 12, n % 12 + 1, 28), 100 * claim + n // 12)
        for claim in (1, 2, 3)
        for n in range(40)
    ]
    assert reader.data(csv(["Claim,Loss Date,Date,Paid", *rows])).amount.sum() == sum(row[3] for row in rows)


COARSE = {
    "Claim,AY,Payment Date,Paid": lambda e: (e.claim, e.occurred.year, e.on, e.paid),
    "Claim,Year of Account,Transaction Date,Amount": lambda e: (
        e.claim,
        e.occurred.year,
        f"{e.on:%d/%m/%Y}",
        e.paid,
    ),
    "UW Year,Paid Date,Amount": lambda e: (f"UY{e.occurred.year}", e.on, e.paid),
    "Claim,Loss Date,Paid Date,Amount": lambda e: (e.claim, e.occurred.year, e.on, e.paid),
    "Claim,Policy Year,Date,Paid to Date": lambda e: (e.claim, e.occurred.year, e.on, e.to_date),
    "Loss Year,Loss Month,Paid Year,Paid Month,Amount": lambda e: (
        e.occurred.year,
        f"{e.occurred:%b}",
        e.on.year,
        f"{e.on:%B}",
        e.paid,
    ),
    "Claim,Accident Month,Accident Year,Payment Date,Amount": lambda e: (
        e.claim,
        e.occurred.month,
        e.occurred.year,
        e.on,
        e.paid,
    ),
    "Claim,Accident Year,Payment Year,Payment Month,Paid": lambda e: (
        e.claim,
        e.occurred.year,
        e.on.year,
        e.on.month,
        e.paid,
    ),
    "Claim,acc_year,acc_month,acc_day,pay_year,pay_month,pay_day,paid": lambda e: (
        e.claim,
        *e.occurred.timetuple()[:3],
        *e.on.timetuple()[:3],
        e.paid,
    ),
    "Claim,Loss Date,Loss Month,Payment Date,Amount": lambda e: (
        e.claim,
        e.occurred,
        f"{e.occurred:%Y-%m}",
        e.on,
        e.paid,
    ),
}


@pytest.mark.parametrize("save", [csv, xlsx])
@pytest.mark.parametrize("header", COARSE)
def test_listings_with_years_or_months_for_dates(reader, header, save):
    assert_is_the_book(reader.data(save([header, *map(COARSE[header], PAYMENTS)]), valuation=CLOSE))


def test_accident_quarters_merge_into_years(reader):
    rows = [(e.claim, e.occurred.year, f"Q{(e.occurred.month + 2) // 3}", e.on, e.paid) for e in PAYMENTS]
    text = csv(["Claim,Accident Year,Accident Quarter,Payment Date,Amount", *rows])
    assert reader.data(text).origins.period == "quarter"
    assert_is_the_book(reader.data(text, period="year", valuation=CLOSE))


def grouped(style):
    last = None
    for event in PAYMENTS:
        labels = [event.claim, event.occurred, "Motor"]
        if style == "headings" and event.claim != last:
            yield from ([], [*labels, None, None])
        shown = (
            labels
            if style != "headings" and event.claim != last
            else [event.claim if style == "dates" else None, None, None]
        )
        if style == "subtotals" and last not in (None, event.claim):
            yield [
                f"{last} Total",
                None,
                None,
                None,
                sum(each.paid for each in PAYMENTS if each.claim == last),
            ]
        yield [*shown, event.on, event.paid]
        last = event.claim


@pytest.mark.parametrize("save", [csv, xlsx])
@pytest.mark.parametrize("style", ["first row", "headings", "dates", "subtotals"])
def test_payments_may_stand_under_their_claim(reader, style, save):
    text = save(["Claim,Loss Date,Line,Payment Date,Amount", *grouped(style)])
    assert_is_the_book(reader.data(text, by="Line", valuation=CLOSE))


def test_a_row_that_has_merely_lost_its_claim_is_not_given_to_the_one_above(reader):
    rows = [[e.claim, e.occurred, e.on, e.paid] for e in PAYMENTS]
    rows[9][:2] = None, None
    assert "line 11, column 'Loss Date'" in reader.refusal(
        csv(["Claim,Loss Date,Payment Date,Amount", *rows])
    )
