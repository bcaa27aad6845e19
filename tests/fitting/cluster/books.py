"""Listings drawn from a known spec, and their fits."""

import numpy as np
import polars as pl
import yaml

import reservecli
from reservecli.spec.document import Document

VALUATION = "2025-12-31"
END = pl.lit(VALUATION).str.to_date()
WEIBULL = {"law": "weibull", "shape": 1.5, "scale": 1.2}
GAMMA = {"law": "gamma", "mean": 2000, "cv": 0.7}


def stream(family="compound_poisson", total=2.0, timing=WEIBULL, **more):
    return {"family": family, "development": {"total": total, "timing": timing}, "size": GAMMA} | more


def book(claims=2000, years=6, trends=None, **more):
    origins = [
        {"origin": 2025 - ago} | {key: rise**-ago for key, rise in (trends or {}).items()}
        for ago in reversed(range(years))
    ]
    plain = {"arrivals": f"{claims}*x", "delay": {"law": "exponential", "mean": 0.3}, "cluster": stream()}
    return {"valuation": VALUATION, "origins": origins} | plain | more


def drawn(spec, seed=0):
    """With the future, which the fit must leave out."""
    listing = reservecli.simulate(spec, seed=seed, future=True)
    names = ("claim", "occurred", "reported", "paid_on", "amount")
    return pl.DataFrame({name: getattr(listing, name) for name in names})


def keys(spec):
    """With numbers as numbers."""
    return Document(yaml.safe_load(spec.text))


def later_paid(rows):
    return rows.filter(pl.col("paid_on") > END)["amount"].sum()


def paid_only(rows):
    return rows.filter(pl.col("paid_on") <= END)


def by_month(rows):
    return rows.with_columns(pl.col(pl.Date).dt.month_start())


def ledger(occurred, waits, amount=100.0):
    """One row for each claim, with days before the valuation and days until the payment."""
    days = np.datetime64(VALUATION) - np.asarray(occurred)
    return pl.DataFrame(
        {"occurred": days, "paid_on": days + np.asarray(waits).astype("timedelta64[D]")}
    ).with_columns(amount=amount)


def reserved(claims=2400, years=6, adequacy=0.5, wait=1.5, seed=0):
    """Each claim settles for its size after an exponential wait, and reserves `adequacy` times that."""
    random = np.random.default_rng(seed)
    occurred = np.datetime64(VALUATION) - random.integers(365 * years, size=claims)
    reported = occurred + random.geometric(1 / 60, claims)
    settled = reported + random.geometric(1 / (365 * wait), claims)
    sizes = random.gamma(3, 1000, claims).round()
    common = pl.DataFrame({"claim": np.arange(claims), "occurred": occurred, "reported": reported})
    opened = common.with_columns(paid_on=reported, amount=0.0, outstanding=sizes * adequacy)
    closed = common.with_columns(paid_on=settled, amount=sizes, outstanding=0.0)
    return pl.concat([opened, closed]).sort("claim", "paid_on")
