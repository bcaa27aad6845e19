"""Writes triangles.csv: three invented books, whose cells are Poisson numbers of exponential payments."""

from pathlib import Path

import numpy as np

YEARS = np.arange(10)
# The first premium, the mean payment, the mean delay in years, and the part of it that is lost each year.
BOOKS = {"motor": (9000, 6, 1.3, 0.03), "employers": (5000, 14, 2.4, 0.0), "marine": (1500, 18, 1.0, 0.0)}

draw = np.random.default_rng(1)
rows = ["line,accident year,age,cumulative paid,premium"]
for line, (first, payment, delay, quickening) in BOOKS.items():
    for year in YEARS:
        premium, mean = first * 1.05**year, delay * (1 - quickening) ** year
        reached = 1 - (1 + 2 * (YEARS + 1) / mean) * np.exp(-2 * (YEARS + 1) / mean)
        due = premium * draw.normal(0.68, 0.06) * np.diff(reached, prepend=0)
        paid = draw.gamma(draw.poisson(due / payment), payment).cumsum()
        for age in YEARS[: YEARS.size - year]:
            rows.append(f"{line},{2016 + year},{12 * (age + 1)},{paid[age]:.0f},{premium:.0f}")
Path(__file__).with_name("triangles.csv").write_text("\n".join(rows) + "\n")
