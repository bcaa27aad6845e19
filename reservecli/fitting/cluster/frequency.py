"""The number of claims as a spec states it: arrivals, delay, each origin's volume, and their errors."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reservecli.fitting.cluster.arrivals import Arrivals
from reservecli.fitting.cluster.claim_development import ClaimReporting
from reservecli.fitting.cluster.shapes import Moves, NamedLaw
from reservecli.fitting.cluster.timing import Ranking
from reservecli.fitting.contract import SpecMapping, calendar_keys, rounded
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.spec.cluster import FIRST_PAYMENT, MAX_FACTOR
from reservecli.spec.uncertainty import MAX_SHIFT

_MOST_CV = 3.0
# A factor is then right to a twentieth of a percent.
_FACTOR_DIGITS = 4
_SHIFT_DECIMALS = 3

# What a source of error stands for, and what it moves.
ErrorSource = tuple[str, Moves]


@frozen(eq=False)
class Frequency:
    """`amounts` are the parts of the origins' reserves that rest on the number of claims expected."""

    arrivals: Arrivals
    reporting: ClaimReporting
    delays: Ranking | None
    amounts: Reals

    @property
    def leaning(self) -> Reals:
        """How much of each origin's reserve rests on the other origins' level."""
        return np.asarray(self.amounts * (1 - self.arrivals.smoother.whole.diagonal()[:-1]).clip(0) + 1e-200)

    @property
    def is_prompt(self) -> bool:
        """Whether every claim is reported at once."""
        return self.delays is not None and self.delays.durations.extremes[1] == 0

    @property
    def _level(self) -> float:
        return rounded(self.arrivals.priors(self.reporting)[-1], _FACTOR_DIGITS)

    def keys(self) -> SpecMapping:
        arrivals, origins = self.arrivals, self.arrivals.claims.listing.origins
        cv = math.sqrt(np.average(arrivals.cvs(self.reporting)[:-1] ** 2, weights=self.leaning))
        return calendar_keys(origins) | {
            "arrivals": _curve(self._level, arrivals.seasons[:12] if origins.months == 12 else np.ones(1)),
            "mixing": {"cv": rounded(min(cv, _MOST_CV), 2)},
            "delay": self._delay(),
        }

    def _delay(self) -> SpecMapping | str | float:
        delay = self.reporting.delay
        if delay is None or not isinstance(delay.shape, NamedLaw):
            return FIRST_PAYMENT
        return 0 if self.is_prompt else delay.shape.written(delay.parameters)

    def origins(self, factors: dict[str, Reals], seen: list[SpecMapping]) -> list[SpecMapping]:
        """The entries of `origins`, with those of the `factors` that are not 1 throughout."""
        arrivals, origins, level = self.arrivals, self.arrivals.claims.listing.origins, self._level
        priors = arrivals.priors(self.reporting)
        shares, is_open = (each.reshape(-1, origins.months) for each in (arrivals.shares, arrivals.is_open))
        factors = {key: values for key, values in factors.items() if not np.allclose(values, 1, atol=1e-4)}
        entries = []
        for place, label in enumerate(origins.labels):
            entry: SpecMapping = {"origin": label, "volume": 0}
            if is_open[place, : math.ceil(origins.ages[place])].any():
                entry["volume"] = _factor(priors[place] * shares[place].sum() / level)
                if not is_open[place].all():
                    entry["arrivals"] = _curve(level, shares[place])
            entry |= {key: _factor(values[place]) for key, values in factors.items()}
            entries.append(entry | {"observed": seen[place]})
        return entries

    def volume(self, other: ClaimReporting) -> Moves:
        """With another delay or development, the same counts mean another number of claims."""
        changes = np.log(self.arrivals.priors(other) / self.arrivals.priors(self.reporting))[:-1]
        return {"volume": float(np.average(changes, weights=self.leaning))}

    def delay_errors(self) -> Iterator[ErrorSource]:
        delay = self.reporting.delay
        if delay and isinstance(delay.shape, NamedLaw):
            for error in delay.covariance_root:
                moves = delay.shape.changes(delay.parameters, delay.moved(error).parameters, "delay.")
                yield "the delay", moves | self.volume(replace(self.reporting, delay=delay.moved(error)))

    def level_error(self) -> ErrorSource:
        """Each origin's `mixing` holds the error of its own level. This adds what those have in common."""
        found, weights = self.arrivals.smoother, self.leaning
        weights = weights / (1 - found.whole.diagonal()[:-1]).clip(1e-6) / weights.sum()
        scales = (self.arrivals.trend / self.arrivals.priors(self.reporting))[:-1] * weights
        covariance = found.covariance[:-1, :-1]
        variance = scales @ covariance @ scales - scales**2 @ covariance.diagonal()
        return "the level of the recent origins", {"volume": min(math.sqrt(max(variance, 0)), 1)}


def unreported_claims(arrivals: Arrivals, reporting: ClaimReporting) -> Reals:
    """Roughly, by origin, where claims are listed from their report."""
    claims, origins = arrivals.claims, arrivals.claims.listing.origins
    ages = origins.ages / origins.months
    late = reporting.unreported(np.maximum(ages - 0.5, ages / 2))
    return np.asarray((claims.by_origin() + 1) / np.maximum(1 - late, 0.01) * late)


def written_errors(sources: list[ErrorSource], own: float) -> tuple[SpecMapping, dict[str, str]]:
    """The value of `uncertainty`, and the comments that name its sources."""
    shared: list[Moves] = []
    comments: dict[str, str] = {}
    for meaning, moves in sources:
        short = {
            key: np.clip(value, -MAX_SHIFT, MAX_SHIFT).round(_SHIFT_DECIMALS) + 0.0
            for key, value in moves.items()
        }
        if kept := {key: value.tolist() for key, value in short.items() if value.any()}:
            if meaning not in comments.values():
                comments[f"uncertainty.shared.{len(shared)}"] = meaning
            shared.append(kept)
    own = round(min(own, MAX_SHIFT), _SHIFT_DECIMALS)
    return {"shared": shared} | ({"own": own} if own else {}), comments


def _curve(total: float, shares: Reals) -> SpecMapping:
    """With as few slices as hold the shares."""
    length = next(k for k in (len(shares), 3, 1) if np.ptp(shares.reshape(-1, k), axis=1).max() < 1e-9)
    return {"total": total, "weights": [rounded(share, 3) for share in shares[::length] / shares.mean()]}


def _factor(value: float) -> float:
    return rounded(min(max(value, 1 / MAX_FACTOR), MAX_FACTOR), _FACTOR_DIGITS)
