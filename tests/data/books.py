"""A small simulated book, its true triangles by plain counting, and ways to write it down."""

import io
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import openpyxl
from numpy.testing import assert_allclose

YEARS = (2021, 2022, 2023, 2024)
CLOSE = date(2024, 12, 31)


@dataclass(frozen=True)
class Event:
    claim: str
    occurred: date
    reported: date
    on: date
    paid: int
    change: int  # in the case reserve
    to_date: int
    outstanding: int

    @property
    def incurred(self):
        return self.to_date + self.outstanding

    @property
    def status(self):
        return "Open" if self.outstanding else "Closed"


def _simulate():
    random = np.random.default_rng(7)
    for number in range(32):
        occurred = date(YEARS[number // 8], 1, 2) + timedelta(int(random.integers(240)))
        on = reported = occurred + timedelta(int(random.integers(1, 25)))
        to_date, outstanding, count = 0, 0, int(random.integers(3, 7))
        for step in range(count):
            paid = int(random.integers(200, 3000)) if step else 0
            left = int(random.integers(10, 25)) * 100 * (count - 1 - step)
            to_date += paid
            if on <= CLOSE:
                yield Event(f"K{number}", occurred, reported, on, paid, left - outstanding, to_date, left)
            on, outstanding = on + timedelta(int(random.integers(20, 200 + 150 * step))), left


EVENTS = tuple(_simulate())
PAYMENTS = tuple(event for event in EVENTS if event.paid)


def _triangle(amount):
    def cell(origin, year):
        own = [event for event in EVENTS if event.occurred.year == origin and event.on.year <= year]
        return sum(map(amount, own)) if year <= CLOSE.year else np.nan

    return np.array([[cell(origin, origin + lag) for lag in range(4)] for origin in YEARS])


PAID = _triangle(lambda event: event.paid)
OUTSTANDING = _triangle(lambda event: event.change)
INCURRED = PAID + OUTSTANDING


def loss_run(day):
    """Each known claim's last event by a day."""
    return list({event.claim: event for event in EVENTS if event.on <= day}.values())


def year_ends(years=YEARS):
    return [(date(year, 12, 31), event) for year in years for event in loss_run(date(year, 12, 31))]


def steps(table):
    return np.diff(table, axis=1, prepend=0)


def wide(table, header=("AY", 12, 24, 36, 48), origins=YEARS):
    cells = [[None if np.isnan(x) else int(x) if x == int(x) else float(x) for x in row] for row in table]
    return [list(header), *([origin, *row] for origin, row in zip(origins, cells, strict=True))]


def long(header, *tables):
    cells = np.argwhere(~np.isnan(PAID))
    rows = [
        [YEARS[i], 12 * j + 12, *(None if np.isnan(t[i, j]) else int(t[i, j]) for t in tables)]
        for i, j in cells.tolist()
    ]
    return [["AY", "Age", *header.split(",")], *rows]


def beside(left, right, gap=1):
    width = max(map(len, left)) + gap
    return [[*one, *[None] * (width - len(one)), *other] for one, other in zip(left, right, strict=True)]


def csv(rows):
    def cell(value):
        return "" if value is None else f'"{value}"' if "," in str(value) else str(value)

    return "".join((row if isinstance(row, str) else ",".join(map(cell, row))) + "\n" for row in rows)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(",") if isinstance(row, str) else list(row))
    book.save(content := io.BytesIO())
    return content.getvalue()


def xlsx(rows):
    return workbook({"Sheet1": rows})


def assert_is_the_book(data, paid=PAID, incurred=None):
    triangle = data.triangle() if hasattr(data, "triangle") else data
    assert triangle.origins.labels == tuple(map(str, YEARS))
    assert triangle.ages.tolist() == [12, 24, 36, 48]
    for found, expected in ((triangle.paid, paid), (triangle.incurred, incurred)):
        assert (found is None) == (expected is None)
        if expected is not None:
            assert_allclose(found, expected, rtol=1e-8)
