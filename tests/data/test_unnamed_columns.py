import pytest

from tests.data.books import CLOSE, INCURRED, PAYMENTS, assert_is_the_book, csv, loss_run, year_ends

RUNS = year_ends()


@pytest.mark.parametrize("header", ["Report Date", "Period", "Bordereau Date"])
def test_the_date_of_a_loss_run_is_known_by_the_claims_that_come_again(reader, header):
    rows = [(day, e.claim, e.occurred, e.to_date, e.outstanding) for day, e in RUNS]
    assert_is_the_book(reader.data(csv([f"{header},Claim,Loss Date,Paid,Reserve", *rows])), incurred=INCURRED)


@pytest.mark.parametrize("header", ["Date", "Report Date", "Accounting Date", "Extract"])
def test_a_loss_run_is_not_dated_by_its_last_payments(reader, header):
    rows = [(day, e.claim, e.occurred, e.on, e.to_date) for day, e in RUNS]
    assert_is_the_book(reader.data(csv([f"{header},Claim,Loss Date,Payment Date,Paid", *rows])))


def test_the_year_of_a_payment_is_not_the_date_of_a_loss_run(reader):
    rows = [(e.claim, e.occurred, e.on, e.on.year, e.paid) for e in PAYMENTS]
    reading = reader(csv(["Claim,Loss Date,Payment Date,Booked,Paid", *rows]), valuation=CLOSE)
    assert_is_the_book(reading.segments[0].data)
    assert "Not used: 'Booked'" in reading.notes[0]


@pytest.mark.parametrize("header", ["Our Ref", "Dossier", "ID"])
def test_claims_are_followed_under_any_header(reader, header):
    runs = [(day, e.claim, e.occurred, e.to_date) for day, e in RUNS]
    assert_is_the_book(reader.data(csv([f"Date,{header},Loss Date,Paid", *runs])))
    totals = [(e.claim, e.occurred, e.on, e.to_date) for e in PAYMENTS]
    assert_is_the_book(
        reader.data(csv([f"{header},Loss Date,Payment Date,Total Paid", *totals]), valuation=CLOSE)
    )


def test_loss_runs_without_claims_are_not_added_up(reader):
    rows = [(day, e.occurred, e.to_date) for day, e in RUNS]
    assert "--column claim=HEADER" in reader.refusal(csv(["Date,Loss Date,Paid", *rows]))


def test_totals_of_open_claims_are_a_single_loss_run(reader):
    rows = [(e.claim, e.occurred, e.on, e.status, e.to_date) for e in loss_run(CLOSE)]
    assert "single loss run" in reader.refusal(csv(["Claim,Loss Date,Payment Date,Status,Total Paid", *rows]))


def test_a_total_for_the_year_to_date_is_not_a_payment(reader):
    rows = [(e.claim, e.occurred, e.on, e.paid) for e in PAYMENTS]
    assert "starts again each year" in reader.refusal(csv(["Claim,Loss Date,Payment Date,Paid (YTD)", *rows]))


def test_a_claim_is_not_counted_twice_in_a_run_because_it_has_a_cause(reader):
    rows = [(day, e.claim, e.occurred, e.to_date, "Fire") for day, e in [*RUNS, RUNS[-9]]]
    assert "already in the run" in reader.refusal(csv(["As At,Claim,Loss Date,Total Paid,Cause", *rows]))
