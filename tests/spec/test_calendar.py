from datetime import date, timedelta

import pytest

from reservecli.spec.calendar import Calendar, clock, day_at, parse_date, reach_in_words


@pytest.mark.parametrize(
    ("calendar", "label", "valuation", "periods"),
    [
        (Calendar(), "2024", "2025-12-31", 2),
        (Calendar(), "AY2024", "2024-02-29 00:00:00", 2 / 12),
        (Calendar(), "2025", "2025-04-15", 3.5 / 12),
        (Calendar("quarter"), "2024Q3", "2024-12-31", 2),
        (Calendar("month"), "2024-07", "2025-01-31", 7),
        (Calendar("year", 6), "2025", "2025-06-30", 1),
        (Calendar("quarter", 6), "2025Q1", "2024-09-30", 1),
    ],
)
def test_a_valuation_counts_to_the_end_of_its_day(calendar, label, valuation, periods):
    assert calendar.elapsed(label, parse_date(valuation)) == pytest.approx(periods, rel=1e-12)


def test_every_day_is_found_again_from_its_time():
    days = [date(2023, 12, 1) + timedelta(k) for k in range(500)]
    assert [day_at(clock(day)) for day in days] == days


@pytest.mark.parametrize(
    ("horizon", "words"),
    [(1, "year"), (2, "2 years"), (1 / 12, "month"), (1.5, "18 months"), (0.3, "0.3 years")],
)
def test_a_horizon_is_told_in_whole_units_where_it_has_them(horizon, words):
    assert reach_in_words(horizon, "year") == f"in the next {words}"
