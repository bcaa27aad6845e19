"""The engine within one process, beside Panjer's recursion and the FFT of the `aggregate` package.

python benchmarks/engine.py

The book is Λ = ax, μ = 5x, t = s = 1. `aggregate` comes with the `benchmark` extra.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import math
import time
import warnings

import numpy as np
from aggregate import build
from scipy import stats

import reservecli

SIZES = (100, 1000, 10_000, 40_000, 10**6, 10**8)
MOST_TEXTBOOK_CLAIMS, MOST_CUT_CLAIMS = 40_000, 10**6
# No claim of this book makes more payments, so a recursion that knows it is linear in the total.
CUT = 60
LEVEL = 0.995


def quickest(work, seconds=1.0):
    """The least time of as many runs as fit, and the result."""
    best, end = math.inf, time.perf_counter() + seconds
    while best == math.inf or time.perf_counter() < end:
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def panjer(claims, paid, width):
    """The prediction, by a dot product for each total, with one claim's law as far as `width` payments."""
    counts = np.arange(width, 0, -1)
    one = stats.poisson.sf(counts, 5) / 5
    weights, chances = claims * counts * one, np.zeros(paid + 1)
    chances[0] = 1
    for m in range(1, paid + 1):
        chances[m] = chance = (
            weights @ chances[m - width : m] if m > width else weights[-m:] @ chances[:m]
        ) / m
        if chance > 1e200:
            recent = chances[max(m - width, 0) : m + 1]
            recent[:] = np.where(recent > 1e50, recent / chance, 0)
    known = claims * one @ chances[-width - 1 : -1] / chances[-1]
    return 5 * (known + claims * (1 - one.sum()))


def aggregate_quantile(claims):
    """The unconditional future, on a lattice of unit steps, which is what an exact quantile needs."""
    sizes = np.arange(1, 40)
    chances = stats.poisson.pmf(sizes, 5)
    values, weights = (" ".join(map(repr, each.tolist())) for each in (sizes, chances / chances.sum()))
    program = f"agg Book {claims * chances.sum()!s} claims dsev [{values}] [{weights}] poisson"
    log2 = math.ceil(math.log2(5 * claims + 10 * math.sqrt(30 * claims)))
    return build(program, bs=1, log2=log2, padding=0).q(LEVEL)


def row(claims):
    paid = round(2.5 * claims + math.sqrt(claims))
    spec = {"arrivals": f"{claims}*x", "cluster": {"family": "poisson", "development": "5*x"}, "horizon": 1}
    given = reservecli.load(spec | {"observed": {"time": 1, "paid": paid}})
    free = reservecli.load(spec | {"observed": {"time": 1}, "quantiles": [LEVEL]})
    moments, result = quickest(lambda: reservecli.predict(given))
    with_level = reservecli.load(spec | {"observed": {"time": 1, "paid": paid}, "quantiles": [LEVEL]})
    quantiles, _ = quickest(lambda: reservecli.predict(with_level))
    unconditional, law = quickest(lambda: reservecli.predict(free))
    textbook = cut = fft = None
    if claims <= MOST_CUT_CLAIMS:
        cut, prediction = quickest(lambda: panjer(claims, paid, CUT))
        fft, quantile = quickest(lambda: aggregate_quantile(claims))
        assert math.isclose(prediction, result.prediction, rel_tol=1e-9), (prediction, result.prediction)
        assert quantile == law.quantiles[0].value, (quantile, law.quantiles)
    if claims <= MOST_TEXTBOOK_CLAIMS:
        textbook, _ = quickest(lambda: panjer(claims, paid, paid))

    def against(peer, own):
        return "" if peer is None else f"{peer / own:,.1f}"

    return [
        f"{claims:,}",
        f"{1000 * moments:.1f}",
        against(textbook, moments),
        against(cut, moments),
        f"{1000 * quantiles:.1f}",
        against(fft, unconditional),
    ]


def main():
    warnings.simplefilter("ignore")
    print("| Claims | Moments, ms | × Panjer | × cut Panjer | With a quantile, ms | × `aggregate` |")
    print("| --- " * 6 + "|")
    for claims in SIZES:
        print("| " + " | ".join(row(claims)) + " |", flush=True)


if __name__ == "__main__":
    main()
