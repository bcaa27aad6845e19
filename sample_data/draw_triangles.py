"""Writes triangles.csv: three invented books, whose cells are Poisson numbers of exponential payments.

Case reserves are estimates of the payments to come, for the share of them that is known by then.
"""

from pathlib import Path

import numpy as np

YEARS = np.arange(10)
# The first premium, the mean payment, the mean delay in years, and the part of it that is lost each year.
BOOKS = {"motor": (9000, 6, 1.3, 0.03), "employers": (5000, 14, 2.4, 0.0), "marine": (1500, 18, 1.0, 0.0)}
# The mean years until a claim is known, and what a case reserve is beside the claim's cost.
HANDLING = {"motor": (0.35, 1.05), "employers": (0.9, 0.9), "marine": (0.4, 1.0)}

draw, estimate = np.random.default_rng(1), np.random.default_rng(2)
rows = ["line,accident year,age,cumulative paid,incurred,premium"]
for line, (first, payment, delay, quickening) in BOOKS.items():
    reporting, adequacy = HANDLING[line]
    for year in YEARS:
        premium, mean = first * 1.05**year, delay * (1 - quickening) ** year
        reached = 1 - (1 + 2 * (YEARS + 1) / mean) * np.exp(-2 * (YEARS + 1) / mean)
        due = premium * draw.normal(0.68, 0.06) * np.diff(reached, prepend=0)
        counts = draw.poisson(due / payment)
        cells = draw.gamma(counts, payment)
        # Each payment's part of its cell, the age at which its claim is known, and the error of its estimate.
        paid_at = np.repeat(YEARS, counts)
        sizes = estimate.exponential(size=paid_at.size)
        sizes *= cells[paid_at] / np.bincount(paid_at, sizes)[paid_at]
        known_at = np.floor(estimate.random(sizes.size) + estimate.exponential(reporting, sizes.size))
        estimates = adequacy * sizes * estimate.lognormal(-0.125, 0.5, sizes.size)
        for age, paid in enumerate(cells.cumsum()[: YEARS.size - year]):
            incurred = round(paid) + estimates[(known_at <= age) & (age < paid_at)].sum()
            rows.append(f"{line},{2016 + year},{12 * (age + 1)},{paid:.0f},{incurred:.0f},{premium:.0f}")
Path(__file__).with_name("triangles.csv").write_text("\n".join(rows) + "\n")
