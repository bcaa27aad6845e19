"""Books whose figures have closed forms: claims are known at once, and pay exponentially."""

import math


def book(valuation, observed, *, mean=1.5, name="Motor", **more):
    """`observed` gives each origin's payments and claims."""
    return {
        "name": name,
        "valuation": valuation,
        "arrivals": "120*x",
        "delay": 0,
        "cluster": {
            "family": "poisson",
            "development": {"total": 4, "timing": {"law": "exponential", "mean": mean}},
        },
        "origins": [{"origin": origin, "observed": seen} for origin, seen in observed.items()],
        **more,
    }


def unpaid(claims, age, mean=1.5):
    """The reserve of an origin whose claims are spread evenly over the part of its year that has passed."""
    passed = min(age, 1)
    return 4 * claims * mean * (math.exp(-(age - passed) / mean) - math.exp(-age / mean)) / passed


def factor(rate, mean=1.5):
    """The discounted reserve over the undiscounted."""
    return 1 / (1 + mean * math.log1p(rate))


def steps(result):
    return {each.step: each.amount for each in result.movement}


OPENING = book("2025-12-31", {2024: {"paid": 300, "reported": 118}, 2025: {"paid": 130, "reported": 123}})
JANUARY = {
    2024: {"paid": 309, "reported": 118},
    2025: {"paid": 150, "reported": 123},
    2026: {"paid": 1, "reported": 11},
}
CLOSING = book("2026-01-31", JANUARY)


def triangle(valuation, name="Motor", size=1, **more):
    """A declared triangle model, whose origins have paid in step with time."""
    year, month = int(valuation[:4]), int(valuation[5:7])
    return {
        "name": name,
        "model": "triangle",
        "valuation": valuation,
        "development": [{"start": k, "end": k + 1, "factor": 1 + 1 / k**2, "error": 0.2} for k in (1, 2, 3)],
        "noise": {"dispersion": 20},
        "origins": [
            {
                "origin": origin,
                "level": 1000 * size,
                "observed": {"paid": 300 * size * (year - origin + month / 12)},
            }
            for origin in (2023, 2024, 2025)
        ],
        **more,
    }


PAID = [[400, 700, 820, 850, 860], [450, 810, 930, 970], [520, 880, 1060], [480, 900], [600]]
INCURRED = [[780, 860, 880, 870, 865], [900, 960, 1000, 990], [1010, 1080, 1120], [950, 1100], [1150]]
PREMIUM = [1300, 1400, 1550, 1600, 1700]


def selected(year, **more):
    """The paid chain ladder on origins from 2021, as they stood at the end of a year."""
    count = year - 2020
    tables = {"paid": PAID, "incurred": INCURRED}
    return {
        "name": "Motor",
        "model": "selected",
        "valuation": f"{year}-12-31",
        "triangle": {
            "origins": list(range(2021, year + 1)),
            "ages": [12, 24, 36, 48, 60][:count],
            **{name: [rows[k][: count - k] for k in range(count)] for name, rows in tables.items()},
            "exposure": PREMIUM[:count],
        },
        "methods": {"cl": {"method": "chain_ladder"}},
        **more,
    }


def ladder(rows):
    """The factors to ultimate from each age, by plain sums."""
    factors = [
        sum(row[age + 1] for row in rows if row[age + 1 :]) / sum(row[age] for row in rows if row[age + 1 :])
        for age in range(len(rows[0]) - 1)
    ]
    return [math.prod(factors[age:]) for age in range(len(rows[0]))]
