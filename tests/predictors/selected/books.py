"""Selected specs, and a seeded book that can be seen at any month and by any period."""

from functools import cache

import numpy as np
import yaml

import reservecli

SMALL = """\
model: selected
valuation: 2024-12-31
triangle:
  origins: [2021, 2022, 2023, 2024]
  ages: [12, 24, 36, 48]
  paid: [[300, 600, 720, 756], [400, 700, 820], [450, 810], [520]]
  incurred: [[700, 780, 800, 800], [780, 860, 880], [900, 960], [1010]]
  exposure: [1200, 1300, 1400, 1550]
patterns:
  paid:
    tail: 1.05
methods:
  cl: {method: chain_ladder}
  bf: {method: bornhuetter_ferguson, basis: incurred, loss_ratio: 0.65}
select:
  - {origins: all, weights: {cl: 1}}
  - {origins: [2023, 2024], weights: {cl: 0.25, bf: 0.75}, reason: Immature years}
  - {origins: [2022], ultimate: 900, reason: One claim in court}
"""


def small(**keys):
    """With some top-level keys replaced, or removed by None."""
    return {key: value for key, value in (yaml.safe_load(SMALL) | keys).items() if value is not None}


def alone(method, **keys):
    return small(methods={"m": method}, select=None, **keys)


def predicted(tree, **options):
    return reservecli.predict(yaml.safe_dump(tree, sort_keys=False), **options)


@cache
def _monthly():
    """Paid and incurred, as [month of occurrence, months since], from January 2018."""
    random, ages = np.random.default_rng(7), np.arange(1, 97)
    shares = np.diff(1 - np.exp(-((ages / 20) ** 1.2)), prepend=0)
    paid = random.gamma(700 * np.tile(shares, (96, 1)) / 2, 2).cumsum(axis=1)
    return paid, paid + (paid[:, -1:] - paid) * 0.9 * (1 - np.exp(-ages / 4))


def saved(folder, months=84, period=12, columns=("paid", "incurred", "premium"), shock=None):
    """A long triangle seen so many months after 2017. `shock` is (origin, month, amount), paid at once."""
    lines = [",".join(["origin", "age", *columns])]
    for start in range(0, months, period):
        year, month = 2018 + start // 12, start % 12
        label = {12: "", 6: f"H{month // 6 + 1}", 3: f"Q{month // 3 + 1}", 1: f"-{month + 1:02}"}[period]
        for end in range(months, start, -period)[::-1]:
            occurred = np.arange(start, min(start + period, end))
            paid, incurred = (table[occurred, end - occurred - 1].sum() for table in _monthly())
            extra = shock[2] if shock and shock[0] == year and end >= shock[1] else 0
            row = {"paid": paid + extra, "incurred": incurred + extra, "premium": 1000 * period}
            lines.append(
                ",".join([f"{year}{label}", str(end - start), *(f"{row[name]:.2f}" for name in columns)])
            )
    (path := folder / f"book-{months}-{period}.csv").write_text("\n".join(lines) + "\n")
    return path


def fitted(path, **options):
    return reservecli.fit(path, cumulative=True, **(options or {"model": "selected"}))


def edited(spec, **keys):
    tree = yaml.safe_load(spec.text) | keys
    return yaml.safe_dump({key: value for key, value in tree.items() if value is not None}, sort_keys=False)
