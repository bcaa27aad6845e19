"""Random cluster specs, of every family, curve form, delay and observation."""

import math
import random

import reservecli
from tests.crosscheck import reading

LATTICES = (
    {1: 0.5, 2: 0.5},
    {5: 0.7, 10: 0.3},
    {2: 0.9999, 3: 0.0001},
    {0: 0.3, 1: 0.5, 4: 0.2},
    {3: 0.5, 7: 0.5},
    {1: 0.98, 25: 0.02},
    {0.25: 0.4, 0.6: 0.6},
    {6: 0.3, 10: 0.3, 15: 0.4},
    {1000: 0.6, 2500: 0.4},
    {3: 1},
)
WIDE_LATTICES = ({1000: 0.5, 1001: 0.5}, {137: 0.6, 2500: 0.3, 9999: 0.1})


def table(masses):
    return {"law": "table", "values": list(masses), "probabilities": list(masses.values())}


class Draw(random.Random):
    def between(self, low, high):
        """Evenly in the logarithm, to three digits."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def law(self, scale, name=None):
        shape = self.between(0.5, 4)
        laws = {
            "exponential": {"mean": scale},
            "gamma": {"shape": shape, "scale": scale},
            "lognormal": {"meanlog": round(math.log(scale), 3), "sdlog": self.between(0.3, 1.5)},
            "weibull": {"shape": shape, "scale": scale},
            "pareto": {"shape": round(1.3 + shape, 3), "scale": scale},
            "uniform": {"low": self.choice([0, scale / 2]), "high": 2 * scale},
            "fixed": {"value": scale},
            "table": {"values": [scale / 2, scale, 4 * scale], "probabilities": [0.5, 0.3, 0.2]},
        }
        name = name or self.choice(list(laws))
        return {"law": name, **laws[name]}

    def arrivals(self, total):
        return self.choice([
            f"{total}*x",
            f"{total}*{self.choice([shape for shape, (_, slope, _) in reading.FORMULAS.items() if slope])}",
            {"rate": f"{total}*{self.choice(list(reading.RATES))}"},
            {"total": total, "weights": [self.randint(1, 4), self.randint(0, 4), self.randint(0, 4)]},
            {"points": [[0, 0], [0.35, total / 4], [0.8, total]]},
            {"total": total, "timing": self.law(0.5, "exponential")},
        ])  # fmt: skip

    def development(self, total, bounded):
        shapes = ["(1 - exp(-1.5*x))", "min(x, 0.7)", "max(0, min(x - 0.3, 1))"]
        return self.choice([
            f"{total}*{self.choice(shapes if bounded else ['x', 'x^2', 'sqrt(x)'])}",
            {"rate": f"{total}*exp(-x)"},
            {"points": [[0, 0], [0.4, total / 2], [1.1, total / 2], [3, total]]},
            *[{"total": total, "timing": self.law(self.between(0.3, 2))}] * 3,
        ])  # fmt: skip

    def stream(self, bounded, money, lattices):
        family = self.choice(
            ["poisson", "negative_binomial", "compound_poisson", "compound_poisson", "single_payment"]
        )
        single = family == "single_payment"
        total = self.choice([1, 0.9, 0.4]) if single else self.between(0.2, self.choice([4, 4, 4, 40]))
        stream = {"family": family, "development": self.development(total, bounded or single)}
        if family == "negative_binomial":
            stream["p"] = self.between(0.2, 0.9)
        if family == "compound_poisson" or (family != "poisson" and self.random() < (0.8 if money else 0.3)):
            names = ["gamma", "gamma", "exponential", "lognormal", "pareto", "weibull", "uniform"]
            stream["size"] = (
                self.law(self.between(50, 5000), self.choice(names))
                if money
                else table(self.choice(lattices))
            )
        return stream

    def model(self, claims, lattices):
        horizon, money = self.choice(["ultimate", "ultimate", 1, 0.25, 2.5]), self.random() < 0.35
        spec = {
            "arrivals": self.arrivals(claims),
            "cluster": [
                self.stream(horizon == "ultimate", money, lattices)
                for _ in range(self.choice([1, 1, 1, 2, 2, 3]))
            ],
            "observed": {"time": self.choice([1, 1, 0.6, 1.5, 3])},
            "horizon": horizon,
        }
        if self.random() < 0.6:
            spec["delay"] = self.law(self.between(0.05, 1)) if self.random() < 0.85 else 0
        if self.random() < 0.3:
            spec["mixing"] = {"cv": self.between(0.05, 1.2)}
        return spec

    def observe(self, spec, totals):
        """Some of the totals, the amount at times as a range, or moved so that it may be impossible."""
        seen = {key: value for key, value in totals.items() if self.random() < {"paid": 0.75}.get(key, 0.35)}
        if "paid" in seen:
            paid = seen["paid"]
            seen["paid"] = self.choice([
                *[paid] * 7,
                round(paid + 1, 2),
                {"between": [round(0.8 * paid), round(1.1 * paid) + 1]},
                {"between": [0, paid]},
                {"between": [paid, math.inf]},
            ])  # fmt: skip
        return {**spec, "observed": {**spec["observed"], **seen}}


def _totals(spec, volume, seed):
    """Those of one listing, from a book with so many times the claims."""
    listing = reservecli.simulate({**spec, "volume": volume, "mixing": {"cv": 0}}, seed=seed)
    return {
        "paid": round(float(listing.amount.sum()), 2),
        "payments": int((listing.paid_on == listing.paid_on).sum()),
        "reported": int(listing.claim.max(initial=0)),
    }


def small(seed):
    """From almost no claims to some dozens. The observation may lie far out in either tail."""
    draw = Draw(f"small {seed}")
    claims = draw.choice([draw.between(0.5, 30)] * 5 + [draw.between(0.001, 0.5)])
    spec = draw.model(claims, LATTICES)
    return draw.observe(
        spec, _totals(spec, draw.choice([1, 1, 1, 0.2, 4]) * max(1, 1 / claims), draw.getrandbits(30))
    )


def large(seed):
    """From some dozens of claims to a million. The largest have the totals of a smaller book, scaled."""
    draw = Draw(f"large {seed}")
    claims = draw.between(30, draw.choice([1e3, 1e4, 1e6]))
    spec = draw.model(claims, LATTICES + WIDE_LATTICES)
    times = math.ceil(claims / 20_000)
    totals = _totals(spec, draw.choice([1, 1, 1, 0.8, 1.3]) / times, seed)
    return draw.observe(spec, {key: round(times * value, 2) for key, value in totals.items()})
