"""Simulated listings with case reserves, run off to the end, by mechanisms that are not the fitted model's.

In a `Lump` book a claim's cost is fixed at the start and mostly paid near its end, and the handler finds it
out by major and minor revisions. In a `Periodic` book a claim pays at a rate until it recovers, and may
worsen or reopen. Times are years from the start of 2010.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

YEARS = 10
# The time, the payment and the case reserve after it.
Event = tuple[float, float, float]


@dataclass(frozen=True)
class Calendar:
    """Yearly rates. `shock` adds to inflation from the time `change`, when `reform` scales small claims."""

    inflation: float = 0.0
    superimposed: float = 0.0  # on small claims only
    shock: float = 0.0
    change: float = 6.0
    reform: float = 1.0
    settling: float = 0.0
    reporting: float = 0.0
    growth: float = 0.0

    def index(self, times: np.ndarray, smallness: float = 0.0) -> np.ndarray:
        rate = self.inflation + self.superimposed * smallness
        return np.asarray(np.exp(rate * times + self.shock * np.maximum(times - self.change, 0)))


@dataclass(frozen=True)
class Lump:
    """`slower` is the power of size in a claim's duration, and `major` the mean log of a revision."""

    calendar: Calendar = Calendar()
    claims: int = 350
    duration: float = 2.8
    slower: float = 0.35
    delay: float = 0.5
    major: float = 1.5
    surprises: float = 0.7
    bias: float = 0.0
    skew: float = 0.5

    def claim(self, rng: np.random.Generator, occurred: float) -> tuple[float, Iterator[Event]]:
        size = rng.gamma(self.skew + 0.15, 1 / (self.skew + 0.15)) * rng.lognormal(-0.1, 0.45) + 1e-3
        delay = self.delay * rng.weibull(1.4) * max(size, 0.05) ** (-self.slower / 2)
        reported = occurred + delay * np.exp(-self.calendar.reporting * occurred)
        return reported, self._events(rng, occurred, reported, size)

    def _events(
        self, rng: np.random.Generator, occurred: float, start: float, size: float
    ) -> Iterator[Event]:
        calendar, smallness = self.calendar, max(1 - size, 0)
        length = 1.2 * self.duration * min(size, 5) ** self.slower * rng.weibull(1.7)
        length *= np.exp(-calendar.settling * occurred)
        count = 1 + rng.poisson(min(1 + 5 * size**0.5, 7))
        paid_at = np.append(np.sort(rng.random(count - 1)), 1)
        shares = rng.gamma(6, 1, count)
        if count > 3:
            shares[-2] *= rng.uniform(2, 5) * count
        cost = 150_000 * size * (calendar.reform**smallness if occurred > calendar.change else 1)
        amounts = cost * shares / shares.sum() * calendar.index(start + length * paid_at, smallness)
        majors = rng.binomial(2, self.surprises * 0.75 * min(size, 1) ** 0.7) * (count > 3)
        major_at = np.minimum(rng.triangular(0.2, 0.35, 1, majors), paid_at[max(count - 2, 0)] - 1e-6)
        jumps = rng.normal(self.major, 0.25, majors) * np.array([1, 0.5])[:majors]
        times = np.sort(np.concatenate([[0], paid_at, major_at, rng.random(rng.poisson(length))]))
        errors = np.cumsum(rng.normal(0, 0.08, times.size)[::-1])[::-1] + self.bias * (1 - times)
        paid = 0.0
        for time, error in zip(times, errors, strict=True):
            payment = amounts[paid_at == time].sum()
            paid += payment
            # The handler prices what is left in the money of the day, and misses the major revisions to come.
            later = paid_at > time
            prices = calendar.index(start + length * np.append(time, paid_at[later]))
            known = (paid + amounts[later] @ (prices[0] / prices[1:])) * np.exp(-jumps[major_at > time].sum())
            yield start + length * time, payment, max(known - paid, 0.06 * paid) * np.exp(error) * (time < 1)


@dataclass(frozen=True)
class Periodic:
    """`serious` is the yearly chance of worsening, and `adequacy` the case reserve over a fair one."""

    calendar: Calendar = Calendar()
    claims: int = 500
    serious: float = 0.25
    length: float = 2.0
    adequacy: float = 0.7
    strengthening: float = 1.0  # of case reserves, from the calendar's `change`
    reopening: float = 0.08

    def claim(self, rng: np.random.Generator, occurred: float) -> tuple[float, Iterator[Event]]:
        reported = occurred + rng.lognormal(-2.8 - self.calendar.reporting * occurred, 1.2)
        return reported, self._events(rng, reported)

    def _events(self, rng: np.random.Generator, time: float) -> Iterator[Event]:
        rate, stay, payment = rng.lognormal(8.3, 0.9), 0.35, 0.0
        opinion = self.adequacy * rng.lognormal(-0.18, 0.6)
        while True:
            price = float(self.calendar.index(np.array(time)))
            stronger = self.strengthening if time > self.calendar.change else 1
            yield time, payment * price, rate * stay * opinion * price * stronger
            gap = rng.gamma(2, 0.11)
            time, payment = time + gap, rate * gap * rng.gamma(2, 0.5) * (rng.random() < 0.85)
            if stay < self.length and rng.random() < self.serious * gap:
                rate, stay = rate * rng.lognormal(0.9, 0.5), self.length
            elif rng.random() < -np.expm1(-gap / stay * np.exp(self.calendar.settling * min(time, YEARS))):
                yield time, payment * price, 0.0
                if rng.random() > self.reopening:
                    return
                time, payment = time + rng.exponential(0.8), 0.0


BOOKS = {
    "plain": Lump(slower=0),
    "large are slow": Lump(Calendar(0.02)),
    "faster settling": Lump(Calendar(0.02, settling=0.035), duration=3.1),
    "inflation shock": Lump(Calendar(0.01, shock=0.08, change=7), slower=0.25),
    "reform": Lump(Calendar(0.02, 0.2, change=5, reform=0.6, settling=0.015), skew=0.35),
    "fair estimates": Lump(Calendar(0.05, growth=0.08), surprises=0.1, duration=2),
    "prudent estimates": Lump(Calendar(0.03, reporting=0.08), surprises=0, bias=0.4, delay=0.8),
    "short and skewed": Lump(Calendar(0.03), duration=1.2, major=1, skew=0.1, delay=0.2),
    "periodic": Periodic(Calendar(0.03)),
    "strengthened": Periodic(Calendar(0.04, settling=0.03), strengthening=1.5),
    "small periodic": Periodic(Calendar(0.0), claims=120, adequacy=1.5, reopening=0.2, serious=0.4),
}


def drawn(book: Lump | Periodic, seed: int) -> pl.DataFrame:
    """A row for each payment or revision, with the case reserve after it."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(book.claims * np.exp(book.calendar.growth * (np.arange(YEARS) - YEARS / 2)))
    rows = []
    for claim, occurred in enumerate(np.repeat(np.arange(YEARS), counts) + rng.random(counts.sum())):
        reported, events = book.claim(rng, occurred)
        rows += [(claim, occurred, reported, *event) for event in events]
    claims, *times, paid, outstanding = np.array(rows).T
    days = (np.datetime64("2010-01-01") + (365.25 * each).astype("timedelta64[D]") for each in times)
    dates = dict(zip(("occurred", "reported", "date"), days, strict=True))
    amounts = {"paid": paid.round(), "outstanding": np.ceil(outstanding)}
    return pl.DataFrame({"claim": claims.astype(int), **dates, **amounts})


def sample() -> pl.DataFrame:
    """The rows of sample_data/claims-with-reserves.csv: a small book, taken at the end of 2025."""
    rows = drawn(Lump(Calendar(0.03), claims=45, duration=2, major=1), seed=1)
    rows = rows.with_columns(pl.col(pl.Date).dt.offset_by("6y"), pl.col("paid", "outstanding").cast(int))
    return rows.filter(pl.col("date").dt.year() <= 2025).rename({"date": "paid_on", "paid": "amount"})


if __name__ == "__main__":
    print(sample().write_csv(), end="")
