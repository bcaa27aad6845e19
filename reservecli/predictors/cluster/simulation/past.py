"""Draws of the reported claims, given what was observed.

Each draw is put together from two halves. Many first halves and many second halves are drawn from the
tilted model, and any two that add up to the observation are a pair. So n of each give n² chances to hit it.
"""

import math

import numpy as np
from numpy.random import Generator

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Integers, Reals
from reservecli.maths.laws import as_table
from reservecli.predictors.cluster.simulation import sums
from reservecli.predictors.cluster.simulation.reported import ReportedCells, too_unlikely

# Sums of decimal sizes differ by this much through rounding.
_ROUNDING = 1e-13
# Mixing is drawn only this many standard deviations wide: the observation rules out the rest.
_MIXING_REACH = 4
# Draws that size up a half, and that look for an amount which discrete sizes make exactly.
_PILOT, _ATOM_PILOT = 256, 4096
# Whole numbers are exact in a double up to here.
_MOST_CLAIMS = 1e15


@frozen(eq=False)
class Halves:
    """`log_ratio` undoes the tilt. `smooth` says whether a payment with a density is among those made."""

    cells: Integers
    payments: Reals
    paid: Reals
    smooth: Reals
    log_ratio: Reals


@frozen(eq=False)
class Pairs:
    """The reported claims in each cell, the weight of each such draw, and which second half it used."""

    cells: Integers
    log_weights: Reals
    partners: Integers


class PastSampler:
    def __init__(self, reported: ReportedCells, rng: Generator) -> None:
        self.reported, self.model, self.rng = reported, reported.tilt.model, rng
        model, tilt = self.model, reported.tilt
        self.sizes = [size.tilted(tilt.amount) for size in tilt.sizes or ()]
        self.bursts = {
            k: sums.bursts((1 - stream.p) * math.exp(tilt.log_factors[k]))
            for k, stream in enumerate(model.streams)
            if stream.p and self.sizes
        }
        self.smooth = [as_table(stream.size) is None for stream in model.streams]
        self.mean = reported.claims
        if model.reported is None and model.cv:
            self.mean /= 1 - (reported.claims - reported.prior) * model.cv**2
        if self.mean > _MOST_CLAIMS:
            raise too_unlikely(model)
        pilot = self._halves(self._counts(0, 0, _PILOT))
        self.cv = self._proposed_cv(pilot)
        self.payments = max(2 * float(pilot.payments.mean()), 1)
        self.may_be_dense = bool(model.paid and model.paid[0] == model.paid[1] > 0 and any(self.smooth))
        # An amount that discrete sizes make exactly has a chance, and that outweighs any density.
        self.dense = False
        if self.may_be_dense and (all(self.smooth) or not len(self.pairs(_ATOM_PILOT).partners)):
            self.dense = True

    def _proposed_cv(self, unmixed: Halves) -> float:
        model = self.model
        if model.reported is not None or not model.cv:
            return 0
        widths = [model.cv]
        if model.payments:
            widths.append(_MIXING_REACH * unmixed.payments.std() / model.payments)
        if model.paid and model.paid[0]:
            widths.append(
                (_MIXING_REACH * unmixed.paid.std() + model.paid[1] - model.paid[0]) / model.paid[0]
            )
        return min(model.cv, max(min(widths), _MIXING_REACH / math.sqrt(self.mean + 1)))

    def _window(self) -> tuple[float, float]:
        low, high = self.model.paid or (0, math.inf)
        if not self.dense:
            return low * (1 - _ROUNDING), high * (1 + _ROUNDING)
        laws = [stream.size for stream, smooth in zip(self.model.streams, self.smooth, strict=True) if smooth]
        spread = min(float(law.quantile(0.9) - law.quantile(0.1)) for law in laws) / 2
        reach = sums.WINDOW * min(spread, low / self.payments) * math.sqrt(self.payments)
        return low - reach, high + reach

    def pairs(self, size: int) -> Pairs:
        first, second = (self._halves(self._counts(half, self.cv, size)) for half in (0, 1))
        low, high = self._window()
        # Complex numbers sort by their real part first: here the number of payments, and then the amount.
        counted = self.model.payments is not None
        keys = _complex(second.payments * counted, second.paid)
        order = np.argsort(keys, kind="stable")
        wanted = ((self.model.payments or 0) - first.payments) * counted
        start = np.searchsorted(keys[order], _complex(wanted, low - first.paid))
        matches = np.searchsorted(keys[order], _complex(wanted, high - first.paid), "right") - start
        (own,) = np.nonzero(matches)
        partners = order[start[own] + self.rng.integers(matches[own])]
        if self.may_be_dense:
            kept = (first.smooth[own] + second.smooth[partners] > 0) == self.dense
            own, partners = own[kept], partners[kept]
        cells = first.cells[own] + second.cells[partners]
        logs = np.log(matches[own]) + first.log_ratio[own] + second.log_ratio[partners]
        return Pairs(cells, logs + self._log_mixing(cells.sum(axis=1)), partners)

    def _counts(self, half: int, cv: float, size: int) -> Integers:
        if self.model.reported is not None:
            return np.full(size, (self.model.reported + 1 - half) // 2)
        factors = self.rng.gamma(cv**-2 / 2, cv**2, size) if cv else np.full(size, 0.5)
        return self.rng.poisson(self.mean * factors)

    def _log_mixing(self, claims: Integers) -> Reals:
        """The ratio of the two negative binomial laws: that of the model, and that which was drawn from."""
        if self.cv in (0, self.model.cv):
            return np.zeros(len(claims))
        from scipy.special import gammaln

        true, drawn = self.model.cv**-2, self.cv**-2
        odds = math.log((drawn + self.mean) / (true + self.mean))
        return np.asarray(gammaln(true + claims) - gammaln(drawn + claims) + claims * odds)

    def _halves(self, claims: Integers) -> Halves:
        reported, tilt, rng = self.reported, self.reported.tilt, self.rng
        cells = (
            rng.multinomial(claims, reported.chances)
            if claims.any()
            else np.zeros((len(claims), len(reported.chances)), np.int64)
        )
        payments, paid, smooth, scores = np.zeros((4, len(claims)))
        for k, sizes in enumerate(self.sizes):
            counts = self._events(cells, k)
            if k in self.bursts:
                counts = self.bursts[k].sums(counts, rng)[0].astype(np.int64)
            amounts, own_scores = sizes.sums(counts, rng)
            payments += counts
            paid += amounts
            smooth += counts * self.smooth[k]
            scores += own_scores
        return Halves(cells, payments, paid, smooth, -tilt.count * payments - tilt.amount * scores)

    def _events(self, cells: Integers, k: int) -> Integers:
        reported = self.reported
        leading = reported.leading[:, k]
        rate: Reals = np.matmul(cells, np.where(leading, 0, reported.events[:, k]))
        if leading.any():
            rate = rate + _after_first(cells[:, leading], reported.events[leading, k], self.rng)
        if rate.max() > _MOST_CLAIMS:
            raise AccuracyError("so many payments cannot be simulated. Use `--method exact`.")
        return np.asarray(cells[:, reported.sure[:, k]].sum(axis=1) + self.rng.poisson(rate))


def _after_first(cells: Integers, events: Reals, rng: Generator) -> Reals:
    """The rate that is left to claims after their first event, given that each has one.

    The rate used up is exponential, cut off at `events`. For many claims its sum is taken as a gamma.
    """
    few = cells.sum(axis=1) <= sums.FEW
    rows, columns = np.nonzero(cells * few[:, None])
    repeats = cells[rows, columns]
    rows, rates = np.repeat(rows, repeats), np.repeat(events[columns], repeats)
    used = np.bincount(rows, -np.log1p(rng.random(len(rates)) * np.expm1(-rates)), len(cells)).astype(float)
    safe = np.clip(events, 1e-3, 100)
    mean = cells[~few] @ np.where(events < 1e-3, events / 2 - events**2 / 12, 1 - safe / np.expm1(safe))
    variance = cells[~few] @ np.where(events < 1e-3, events**2 / 12, 1 - (safe / 2 / np.sinh(safe / 2)) ** 2)
    used[~few] = rng.gamma(mean**2 / (variance + TINY), variance / (mean + TINY))
    return np.asarray(np.maximum(cells @ events - used, 0))


def _complex(real: Reals, imaginary: Reals) -> np.ndarray:
    """Without arithmetic, which would turn an infinite part into NaN."""
    return np.stack([real, imaginary], axis=1).view(complex)[:, 0]
