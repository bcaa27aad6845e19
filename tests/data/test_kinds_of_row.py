import pytest

from tests.data.books import CLOSE, PAID, PAYMENTS, assert_is_the_book, csv, long, steps, xlsx

SOME = PAYMENTS[::7]


def listing(header, label, others=(), amount="Amount"):
    """All the payments under one label, and some more rows of 50 under each of the others."""
    rows = [(e.claim, e.occurred, e.on, e.paid, label(e) if callable(label) else label) for e in PAYMENTS]
    rows += [
        (e.claim, e.occurred, e.on, size + n * (size > 0), other)
        for other, size in others
        for n, e in enumerate(SOME)
    ]
    return [f"Claim,Loss Date,Payment Date,{amount},{header}", *rows]


@pytest.mark.parametrize("save", [csv, xlsx])
@pytest.mark.parametrize(
    ("header", "good", "void"),
    [
        ("Status", "Paid", "VOIDED"),
        ("Cheque Status", "Issued", "Cancelled"),
        ("Check Status", "C", "V"),
        ("Void", "N", "Y"),
        ("Is Voided", False, True),
        ("Void Flag", 0, 1),
        ("Void Date", None, "2024-03-01"),
        ("Remark", None, "void"),
        ("State", "Cleared", "Stop payment"),
        ("Kennzeichen", "gebucht", "storniert"),
        ("Transaction Type", "Payment", "Voided payment"),
        ("Status", "OK", "CANX"),
        ("Pmt Stat", "A", "V"),
        ("Check Status", "Cashed", "Stale Dated"),
        ("void_yn", "N", "Y"),
    ],
)
def test_void_payments_are_left_out(reader, header, good, void, save):
    text = save(listing(header, good, [(void, 50)]))
    assert_is_the_book(reader.data(text, valuation=CLOSE))
    assert f"{len(SOME)} void" in reader.said(text)


def test_a_void_row_that_takes_a_payment_back_is_kept_if_it_is_signed(reader):
    rows = listing("Transaction Type", "Payment")
    for sign in (1, -1):
        more = [
            (e.claim, e.occurred, e.on, *cells)
            for e in SOME
            for cells in ((60, "Payment"), (60 * sign, "Void"))
        ]
        where = {"Transaction Type": "Payment,-Void"} if sign > 0 else None
        assert_is_the_book(reader.data(csv(rows + more), where=where, valuation=CLOSE))
        assert sign < 0 or "take back another row" in reader.refusal(csv(rows + more))


@pytest.mark.parametrize(
    ("header", "good", "other"),
    [
        ("D/C", "D", "C"),
        ("Debit/Credit", "Debit", "Credit"),
        ("Side", "Dr", "Cr"),
        ("S/H", "S", "H"),
        ("Sign", "+", "-"),
        ("Category", "Indemnity", "Salvage"),
        ("Detail", "Repair", "Subrogation recovery"),
        ("Trans Code", "PAY", "REC"),
        ("Recovery", "No", "Yes"),
        ("Entry", "Payment", "Refund"),
        ("Basis", "Gross", "Net"),
        ("RI", "Gross of reinsurance", "Ceded"),
        ("G/N", "G", "N"),
        ("Sicht", "Brutto", "Netto"),
        ("Type", "P", "R"),
        ("Payment Status", "Cleared", "Pending"),
        ("Status", "Paid", "Outstanding"),
        ("Scenario", "Actual", "Budget"),
        ("Unit", "USD", "GBP"),
        ("Orig Ccy", "Euro", "Dollar"),
        ("In", "€", "$"),
        ("Curr Cd", "978", "840"),
        ("Unit", "OMR", "BHD"),
        ("Payment Status", "Paid", "Not paid"),
        ("Payment Status", "Complete", "Awaiting approval"),
        ("Transaction Type", "Payment", "Cancellation"),
        ("Valid", "Y", "N"),
        ("Is Payment", "Y", "N"),
        ("Sign", "1", "-1"),
        ("D/H", "Debe", "Haber"),
        ("Type", "PMT", "SUBR"),
        ("Category", "LP", "LR"),
        ("Cash Flow", "Paid", "Received"),
        ("View", "Before reinsurance", "After reinsurance"),
    ],
)
def test_rows_of_different_kinds_are_not_added_until_the_user_chooses(reader, header, good, other):
    text = csv(listing(header, good, [(other, 50)]))
    assert f"column '{header}'" in reader.refusal(text)
    assert_is_the_book(reader.data(text, where={header: good}, valuation=CLOSE))


def test_where_subtracts_the_rows_that_it_names_with_a_minus(reader):
    text = csv(listing("Dr/Cr", "DR", [("CR", 50)]))
    assert "--where Dr/Cr=DR,-CR" in reader.refusal(text)
    credits = sum(50 + n for n in range(len(SOME)))
    assert reader.data(text, where="dr/cr=dr,-cr").amount.sum() == sum(e.paid for e in PAYMENTS) - credits
    assert "Did you mean 'CR'?" in reader.refusal(text, where="Dr/Cr=CRR")
    assert reader.data(csv(listing("Dr/Cr", "DR", [("CR", -50)]))).amount.min() == -50


def test_an_unknown_code_whose_amounts_rise_and_fall_is_not_counted_as_paid(reader):
    assert "rise and fall" in reader.refusal(csv(listing("Trans Code", 10, [(20, 50), (20, -40)])))
    for header, codes in (("Trans Code", ("CP", "CR")), ("Zeile", ("K1", "K2"))):
        moves = [(codes[1], size) for size in (50, -40, 70, -90)]
        assert "rise and fall" in reader.refusal(csv(listing(header, codes[0], moves)))
    assert "are counted as paid" in " ".join(reader(csv(listing("Trans Code", 10, [(20, 50)]))).warnings)


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Region", "N S E W"),
        ("Class", "A B C D"),
        ("Segment", "C P"),
        ("Line", "Credit Motor RES"),
        ("Type", "Credit Marine"),
        ("Category", "Premium Standard"),
        ("Cause", "Theft Salvage Fire"),
        ("Status", "Open Closed Pending Denied"),
        ("Claim Status", "Settled Outstanding Cancelled"),
        ("Country", "FR KR RS DE"),
        ("Handler", "RON TRY BOB SUE AMY"),
        ("Claimant", "Gross Smith"),
        ("Subrogation", "Y N"),
        ("Legal", "0 1"),
        ("Code", "R C"),
        ("Category", "Cancellation Medical"),
        ("Category", "Credit Legal Medical"),
        ("Business", "Direct Reinsurance"),
        ("Department", "Claims Recoveries Legal"),
    ],
)
def test_columns_that_describe_the_claim_are_harmless(reader, header, labels):
    names = labels.split()
    reading = reader(csv(listing(header, lambda e: names[int(e.claim[1:]) % len(names)])), valuation=CLOSE)
    assert_is_the_book(reading.segments[0].data)
    assert not reading.warnings


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Payment Type", "Indemnity Legal Medical Expense"),
        ("Method", "Cheque EFT Credit-card"),
        ("Payee", "Garage Recovery-Truck-Ltd"),
        ("Transaction Type", "Partial Final"),
        ("Cover", "BI PD"),
        ("Status", "O C R"),
        ("Description", "Repair Hire"),
        ("Payment Type", "I M E"),
        ("Status", "Open Paid Denied"),
    ],
)
def test_kinds_of_payment_are_all_payments(reader, header, labels):
    names = labels.split()
    reading = reader(csv(listing(header, lambda e: names[e.paid % len(names)])), valuation=CLOSE)
    assert_is_the_book(reading.segments[0].data)
    assert not reading.warnings


def test_an_original_currency_beside_converted_amounts_is_harmless(reader):
    text = csv(listing("Original Currency", lambda e: ("USD", "GBP")[e.paid % 2], amount="Amount (EUR)"))
    assert_is_the_book(reader.data(text, valuation=CLOSE))


@pytest.mark.parametrize(
    "header",
    [
        "Paid ALAE",
        "Expense Paid",
        "DCC",
        "Legal Fees",
        "Recoveries",
        "Salvage Amount",
        "Paid A&O",
        "Paid Costs",
        "Attorney Fees",
        "Subrogation Received",
    ],
)
def test_a_second_column_of_amounts_is_added_or_left_out_as_the_user_says(reader, header):
    text = csv(listing(header, lambda e: e.paid / 4, amount="Paid Loss"))
    assert f"has '{header}' beside 'Paid Loss'" in reader.refusal(text)
    for name, share in (("Paid Loss", 1), (f"Paid Loss+{header}", 1.25), (f"paid loss - {header}", 0.75)):
        assert_is_the_book(reader.data(text, columns={"amount": name}, valuation=CLOSE), share * PAID)


def test_parts_of_an_amount_beside_it_are_harmless(reader):
    rows = [(e.claim, e.occurred, e.on, e.paid - 9, 9, e.paid) for e in PAYMENTS]
    assert_is_the_book(
        reader.data(csv(["Claim,Loss Date,Payment Date,Indemnity,Expense,Amount", *rows]), valuation=CLOSE)
    )


def test_a_triangle_has_the_same_checks(reader):
    text = csv(long("Paid Loss,Paid ALAE", PAID - 3, 0 * PAID + 3))
    assert "Paid Loss+Paid ALAE" in reader.refusal(text, cumulative=True)
    assert_is_the_book(reader.data(text, cumulative=True, columns={"paid": "Paid Loss+Paid ALAE"}))
    first, *rows = long("Incremental Paid", steps(PAID))
    text = csv([[*first, "View"], *([*row, basis] for row in rows for basis in ("Gross", "Net"))])
    assert "--where View=Gross" in reader.refusal(text)
    assert_is_the_book(reader.data(text, where="View=Net"))


@pytest.mark.parametrize("header", ["Txn Ref", "Payment No", "Belegnummer", "Cheque Number", "Note"])
@pytest.mark.parametrize("arrange", [list, sorted])
def test_an_extract_pasted_twice_is_refused(reader, header, arrange):
    first, *rows = listing(header, lambda e: f"T{PAYMENTS.index(e)}")
    text = csv([first, *arrange(rows + rows[20:32])])
    assert f"'{header}'" in reader.refusal(text)
    assert reader.data(text, columns={"transaction": ""}).amount.size == len(rows) + 12


def test_rows_without_ids_are_refused_only_if_they_come_again_together(reader):
    first, *rows = listing("Line", "Motor")
    assert "repeats line 22" in reader.refusal(csv([first, *rows, *rows[20:26]]))
    assert reader.data(csv([first, *rows, rows[3]])).amount.size == len(rows) + 1
    twins = [(*row[:4], f"T{n}") for n, row in enumerate(rows + rows)]
    assert_is_the_book(
        reader.data(csv([first.replace("Line", "Payment ID"), *twins]), valuation=CLOSE), 2 * PAID
    )


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Cause", "Cancellation Medical Baggage"),
        ("Policy Status", "Active Cancelled"),
        ("Cover", "Premium Basic"),
    ],
)
def test_without_claim_numbers_a_cause_or_a_policy_voids_no_payment(reader, header, labels):
    names = labels.split()
    rows = [(e.occurred, e.on, e.paid, names[e.paid % len(names)]) for e in PAYMENTS]
    assert_is_the_book(reader.data(csv([f"Loss Date,Payment Date,Amount,{header}", *rows]), valuation=CLOSE))


@pytest.mark.parametrize(
    ("header", "good", "other"), [("Payment Status", "Paid", "Quarantined"), ("Category", 1, 2)]
)
def test_an_unknown_status_or_code_that_varies_within_claims_is_warned_of(reader, header, good, other):
    (warning,) = reader(csv(listing(header, good, [(other, 50)]))).warnings
    assert f"'{other}'" in warning


@pytest.mark.parametrize("level", ["Net", "Gross", "Total"])
def test_a_word_that_loss_and_expense_share_does_not_put_one_inside_the_other(reader, level):
    text = csv(listing(f"{level} Paid ALAE", lambda e: e.paid / 4, amount=f"{level} Paid Loss"))
    assert "Paid ALAE' beside" in reader.refusal(text)


def test_amounts_in_local_currencies_are_not_converted(reader):
    text = csv(listing("Txn Ccy", "USD", [("EUR", 50)], amount="Amount (local currency)"))
    assert "another currency" in reader.refusal(text)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Source", "a.csv", "b.csv"), ("Extract Date", "2025-01-03", "2025-01-10")],
)
def test_the_name_or_the_date_of_an_extract_does_not_make_its_rows_new(reader, header, first, second):
    assert "extracts overlap" in reader.refusal(csv(listing(header, first) + listing(header, second)[1:]))


def test_extracts_that_share_a_spell_are_refused_in_any_order(reader):
    first, *rows = listing("Line", "Motor")
    rows.sort(key=lambda row: row[2])
    assert "extracts overlap" in reader.refusal(csv([first, *sorted(rows[:60]), *sorted(rows[56:])]))


def test_one_row_that_comes_again_with_its_reference_is_refused(reader):
    first, *rows = listing("Ref", lambda e: f"T{PAYMENTS.index(e)}")
    assert "'T9' is already on line 11" in reader.refusal(csv([first, *rows, rows[9]]))
