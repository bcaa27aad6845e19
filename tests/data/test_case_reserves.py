import pickle
from datetime import date

import numpy as np
import pytest

from reservecli.spec.calendar import clock
from tests.data.books import (
    CLOSE,
    EVENTS,
    INCURRED,
    OUTSTANDING,
    PAID,
    assert_is_the_book,
    csv,
    long,
    loss_run,
    steps,
    wide,
    xlsx,
)

LONG = {
    "Cumulative Paid,Cumulative Incurred": (PAID, INCURRED),
    "CumPaidLoss,IncurLoss": (PAID, INCURRED),
    "Paid to Date,Total Incurred": (PAID, INCURRED),
    "Reported Losses,Cumulative Paid Losses": (INCURRED, PAID),
    "Cum Paid Claims,Reported Claims": (PAID, INCURRED),
    "Cum Paid,Outstanding at Year End": (PAID, OUTSTANDING),
    "Cum Paid,Opening Reserve,Reserves C/F": (PAID, OUTSTANDING + 1, OUTSTANDING),
    "Cum Paid,Paid + OS": (PAID, INCURRED),
    "Paid ITD,O/S": (PAID, OUTSTANDING),
    "cum_paid,case_reserves": (PAID, OUTSTANDING),
    "Cumulative Paid,Outstanding Claims,Incurred": (PAID, OUTSTANDING, INCURRED),
    "Cumulative Incurred,Case O/S": (INCURRED, OUTSTANDING),
    "Incremental Paid,Outstanding Loss Reserve": (steps(PAID), OUTSTANDING),
    "Incremental Paid,Reserve Movement": (steps(PAID), steps(OUTSTANDING)),
    "Cumulative Paid,Change in Case Reserves": (PAID, steps(OUTSTANDING)),
    "Incremental Paid,Incurred": (steps(PAID), INCURRED),
    "Incremental Paid,Incurred ": (steps(PAID), steps(INCURRED)),
    "Paid in Year,Cumulative Incurred": (steps(PAID), INCURRED),
    "Cumulative Paid,Incurred Movement": (PAID, steps(INCURRED)),
    "Zahlungen kumuliert,Schadenreserve": (PAID, OUTSTANDING),
    "Paiements cumulés,Charge": (PAID, INCURRED),
}


@pytest.mark.parametrize("save", [csv, xlsx])
@pytest.mark.parametrize("header", LONG)
def test_any_two_of_paid_outstanding_and_incurred_give_the_triangle(reader, header, save):
    reading = reader(save(long(header, *LONG[header])))
    assert_is_the_book(reading.segments[0].data, incurred=INCURRED)
    assert not reading.warnings
    assert_is_the_book(reader.data(save(long(header, *LONG[header])), paid_only=True))


def test_a_balance_is_never_summed_over_dates(reader):
    text = csv(long("Paid,Outstanding", steps(PAID), OUTSTANDING))
    assert_is_the_book(reader.data(text, cumulative=False), incurred=INCURRED)


def melted(header, tables):
    return [f"AY,Age,{header}"] + [
        [*row[:2], name, row[2]] for name, table in tables.items() for row in long("x", table)[1:]
    ]


@pytest.mark.parametrize(
    ("header", "tables"),
    [
        ("Measure,Value", {"Incurred": INCURRED, "Paid": PAID}),
        ("Item,Amount", {"Paid Losses": PAID, "Case Reserves": OUTSTANDING, "IBNR": PAID + 1}),
        ("Triangle,Value", {"paid": PAID, "reported": INCURRED, "premium": 0 * PAID + 9000}),
        ("Art,Betrag", {"Zahlungen": PAID, "Reserve": OUTSTANDING}),
        ("Type,Amount", {"Paid": PAID, "O/S": OUTSTANDING}),
        ("Type,Amount", {"Paid": PAID, "Reserve": steps(OUTSTANDING)}),
    ],
)
def test_a_column_may_say_what_each_value_is(reader, header, tables):
    triangle = reader.data(csv(melted(header, tables)), cumulative=True)
    assert_is_the_book(triangle, incurred=INCURRED)
    assert "premium" not in tables or triangle.exposure.tolist() == [9000] * 4


def test_a_wide_triangle_may_have_a_column_of_measures(reader):
    rows = [["Measure", *wide(PAID)[0]]]
    rows += [
        [name, *row] for name, table in (("Paid", PAID), ("Incurred", INCURRED)) for row in wide(table)[1:]
    ]
    assert_is_the_book(reader.data(csv(rows), cumulative=True), incurred=INCURRED)


def test_two_kinds_of_payment_are_added_only_when_both_are_named(reader):
    text = csv(
        melted("Measure,Value", {"Paid Loss": PAID - 7, "Paid ALAE": 0 * PAID + 7, "Incurred": INCURRED})
    )
    assert '--where "Measure=Paid Loss,Incurred"' in reader.refusal(text, cumulative=True)
    both = reader.data(text, cumulative=True, where="Measure=Paid Loss,Paid ALAE")
    assert_is_the_book(both)


@pytest.mark.parametrize("header", ["Cumulative Incurred", "Cumulative Reported Losses", "Incurred to date"])
def test_incurred_alone_is_never_paid(reader, header):
    text = csv(long(header, INCURRED))
    assert_is_the_book(reader.data(text), None, INCURRED)
    assert "--paid-only" in reader.refusal(text, paid_only=True)


def test_case_reserves_alone_are_refused(reader):
    assert "case reserves alone" in reader.refusal(csv(long("Outstanding", OUTSTANDING)))


def test_reported_claims_far_below_paid_are_counts(reader):
    triangle = reader.data(csv(long("Cumulative Paid,Reported Claims", PAID, 0 * PAID + 8)))
    assert triangle.incurred is None
    assert triangle.reported_count[0].tolist() == [8] * 4


LATE = np.add.outer(np.arange(4), np.arange(4)) >= 2


@pytest.mark.parametrize(
    ("header", "table", "words"),
    [
        ("Incurred", np.where(PAID[1, 1] == PAID, 5, INCURRED), "below paid in 2022 at age 24."),
        ("Incurred", np.where(LATE, np.nan, INCURRED), "missing in 2021 at age 36, 2021 at age 48, 2022"),
        ("Incurred", np.where(LATE, 0, INCURRED), "missing in 2021 at age 36"),
        ("Outstanding", np.where(LATE, np.nan, OUTSTANDING), "missing in 2021 at age 36"),
        ("Outstanding", np.where(LATE, 0, OUTSTANDING), "they are 0 in 2021 at age 36"),
        ("Reserve Change", np.where(LATE, np.nan, steps(OUTSTANDING)), "missing in 2021 at age 36"),
    ],
)
def test_bad_case_reserves_earn_a_warning_that_names_the_cells(reader, header, table, words):
    assert words in " ".join(reader(csv(long(f"Cumulative Paid,{header}", PAID, table))).warnings)


def test_two_candidates_for_incurred_do_not_stop_the_paid_triangle(reader):
    text = csv(long("Cumulative Paid,Gross Incurred,Net Incurred", PAID, INCURRED, PAID + 1))
    assert_is_the_book(reader.data(text))
    assert "could each be incurred" in reader.said(text)
    assert_is_the_book(reader.data(text, columns={"incurred": "Gross Incurred"}), incurred=INCURRED)


def transactions(header, cells, events=EVENTS):
    rows = [[event.claim, event.occurred, event.on, *each] for event in events for each in cells(event)]
    return [f"Claim No,Loss Date,Transaction Date,{header}", *rows]


def typed(payment, reserve, figure=lambda event: event.change):
    return lambda event: [(payment, event.paid)] * bool(event.paid) + [(reserve, figure(event))]


LISTINGS = {
    "Paid,Outstanding": lambda e: [(e.paid, e.outstanding)],
    "Payment,Case Reserve": lambda e: [(e.paid or None, e.outstanding or None)],
    "Paid Amount,O/S Balance,Status": lambda e: [(e.paid, e.outstanding, e.status)],
    "Paid,Reserve Movement": lambda e: [(e.paid or None, e.change)],
    "Paid,Reserve": lambda e: [(e.paid, e.change)],
    "Paid,Reserve Amount": lambda e: [(e.paid, None), (None, e.outstanding)],
    "Paid,Total Incurred": lambda e: [(e.paid, e.incurred)],
    "Paid,Incurred": lambda e: [(e.paid, e.paid + e.change)],
    "Amount,Change in Incurred": lambda e: [(e.paid, e.paid + e.change)],
    "Paid to Date,Outstanding": lambda e: [(e.to_date, e.outstanding)],
    "Total Paid,Total Incurred": lambda e: [(e.to_date, e.incurred)],
    "Amount,Paid to Date,Outstanding": lambda e: [(e.paid, e.to_date, e.outstanding)],
    "Category,Amount": typed("Payment", "Reserve"),
    "Trans Code,Amount": typed("PAY", "O/S"),
    "Trans Code, Amount": typed("PMT", "O/S", lambda e: e.outstanding),
    "Kind,Amount": typed("Payment", "Reserve change", lambda e: e.paid + e.change),
    "Paid,Estimate": lambda e: [(e.paid, e.incurred)],
    "Transaction,Amount": typed("Payment", "Reserve Movement"),
    "Item,Amount": typed("Payment", "Reserve set by handler"),
    "Code,Amount": typed("Paid", "Case"),
    "Entry,Amount": typed("LP", "RSV"),
    "Bucket,Amount": typed("Indemnity", "Case Reserve"),
    "Bucket, Amount": typed("PD", "RES"),
    "Narrative,Amount": typed("Claim payment", "Outstanding estimate", lambda e: e.outstanding),
    "Buchungsart,Betrag": typed("Zahlung", "Reserveänderung"),
    "Nature,Montant": typed("Règlement", "Provision"),
    "Movement Type,Amount": typed("Paid", "Incurred", lambda e: e.paid + e.change),
    "Type,Amount": lambda e: [
        ("Payment", e.paid),
        (f"Reserve {'increase' if e.change > 0 else 'decrease'}", abs(e.change)),
    ],
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("header", LISTINGS)
def test_every_way_to_list_case_reserves_gives_one_triangle(reader, header, order):
    first, *rows = transactions(header, LISTINGS[header])
    text = (csv if order > 0 else xlsx)([first, *rows[::order]])
    reading = reader(text, valuation=CLOSE)
    assert_is_the_book(reading.segments[0].data, incurred=INCURRED)
    assert not reading.warnings
    assert_is_the_book(reader.data(text, valuation=CLOSE, paid_only=True))


@pytest.mark.parametrize("order", [1, -1])
def test_the_last_balance_of_a_day_stands(reader, order):
    first, *rows = transactions("Paid,Outstanding", lambda e: [(0, 777), (e.paid, e.outstanding)])
    assert_is_the_book(reader.data(csv([first, *rows[::order]])), incurred=INCURRED)


def test_a_listing_of_incurred_alone_is_a_triangle_of_incurred(reader):
    for header, figure in (
        ("Incurred", lambda e: e.incurred),
        ("Incurred Movement", lambda e: e.paid + e.change),
    ):
        text = csv(transactions(header, lambda e, figure=figure: [(figure(e),)]))
        assert_is_the_book(reader.data(text), None, INCURRED)


TODAY = {event.claim: event for event in loss_run(CLOSE)}


@pytest.mark.parametrize(
    ("header", "figure", "words"),
    [
        ("Outstanding", lambda e: TODAY[e.claim].outstanding, "latest figure"),
        ("Total Incurred", lambda e: TODAY[e.claim].incurred, "latest figure"),
        ("Outstanding", lambda e: e.outstanding * (e is TODAY[e.claim]), "latest figure"),
        ("Outstanding", lambda e: e.outstanding if e.on.year < 2024 else None, "stop at 2023-"),
        ("Outstanding", lambda e: e.outstanding * (e.on.year > 2022), "begin at 2023-"),
        ("Reserve Change", lambda e: -e.change, "below zero"),
    ],
)
def test_case_reserves_without_a_true_history_are_left_out_with_a_warning(reader, header, figure, words):
    reading = reader(csv(transactions(f"Paid,{header}", lambda e: [(e.paid, figure(e))])))
    assert_is_the_book(reading.segments[0].data)
    assert words in " ".join(reading.warnings)


@pytest.mark.parametrize(("cell", "words"), [(3, "whether this is a payment"), (4, "is not an amount")])
def test_a_reserve_row_needs_its_label_and_its_amount(reader, cell, words):
    rows = transactions("Type,Amount", typed("Payment", "Reserve"))
    rows[1][cell] = None
    assert words in reader.refusal(csv(rows))


def test_a_cut_listing_has_each_claims_state_and_name_at_that_date(reader):
    text = csv(
        transactions("Paid,Outstanding,Status", lambda e: [(e.paid, e.outstanding, e.status)], EVENTS[::-1])
    )
    whole, day = pickle.loads(pickle.dumps(reader.data(text))), date(2023, 5, 17)
    cut = whole.cut(clock(day) - whole.origins.first)
    last = cut.case[cut.case.is_last]
    found = dict(
        zip(cut.labels.of(last.claim), zip(last.outstanding, last.is_open, strict=True), strict=True)
    )
    assert found == {event.claim: (event.outstanding, event.status == "Open") for event in loss_run(day)}


def test_a_status_alone_changes_no_date(reader):
    listing = reader.data(csv(transactions("Paid,Status", lambda e: [(e.paid, TODAY[e.claim].status)])))
    assert (listing.case.outstanding, listing.reported) == (None, None)
    assert listing.case.is_open[listing.case.is_last].tolist() == [e.status == "Open" for e in TODAY.values()]


def test_a_book_in_run_off_keeps_its_case_reserves(reader):
    rows = [
        (n, "2021-03-04", date(2021 + year, 5, n + 1), year * (n + 9), 50 - 50 * year)
        for n in range(20)
        for year in (0, 1)
    ]
    triangle = reader.data(
        csv(["Claim,Loss Date,Date,Paid,Outstanding", *rows]), valuation="2022-12-31"
    ).triangle()
    assert (triangle.incurred - triangle.paid)[0].tolist() == [1000, 0]
