"""One origin's claims and payments, drawn one by one just as the model defines them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.laws import Gamma, Law, Lognormal
from reservecli.predictors.cluster.simulation.inverse import Inverse
from reservecli.spec.origin_model import OriginModel, Stream

# Claims and payments together, in all the specs of one listing. Each needs some 70 bytes while it is drawn.
MAX_EVENTS = 30_000_000


@frozen(eq=False)
class DrawnClaims:
    """Times are periods from the origin's start. A claim that never becomes known is reported at infinity.

    `claim`, `paid_on` and `amount` have an entry for each payment. The first is an index into the claims.
    """

    occurred: Reals
    reported: Reals
    claim: Integers
    paid_on: Reals
    amount: Reals


def refuse_too_many(events: float) -> None:
    if events > MAX_EVENTS:
        raise InputError(
            f"would draw about {events:,.0f} claims and payments, and the limit is {MAX_EVENTS:,}. Simulate "
            f"fewer claims or origins.",
            ("arrivals",),
        )


def _repeated(values: Integers, counts: Integers) -> Integers:
    """One rare claim can have more payments than the limit, although the origin expects few."""
    refuse_too_many(float(counts.sum(dtype=float)))
    return np.repeat(values, counts)


def draw_law(law: Law, rng: Generator, count: int) -> Reals:
    """By inversion, except where the quantile function is slow."""
    if isinstance(law, Gamma):
        return rng.gamma(law.shape, law.scale, count)
    if isinstance(law, Lognormal):
        return rng.lognormal(law.meanlog, law.sdlog, count)
    return law.quantile(rng.random(count))


def draw_factor(cv: float, rng: Generator) -> float:
    return float(rng.gamma(cv**-2, cv**2)) if cv else 1.0


def payments_per_unit(stream: Stream) -> float:
    """The mean number of payments for each unit of μ."""
    return (1 - stream.p) / stream.p if stream.p else 1.0


def draw_claims(model: OriginModel, count: int, end: float, rng: Generator) -> DrawnClaims:
    """This many claims among those that occur by the valuation, with their payments up to the time `end`."""
    arrivals = Inverse.of(model.arrivals, model.exposed)
    occurred = arrivals(model.claims * (1 - rng.random(count)))
    start = occurred + draw_law(model.delay, rng, count) if model.delay else occurred
    drawn = [
        each for group in model.groups for each in _group([model.streams[k] for k in group], start, end, rng)
    ]
    claim = np.concatenate([claims for claims, _ in drawn])
    paid_on = np.concatenate([times for _, times in drawn])
    amount = np.concatenate(
        [
            draw_law(stream.size, rng, len(times))
            for stream, (_, times) in zip(model.streams, drawn, strict=True)
        ]
    )
    reported = start
    if model.delay is None:
        reported = np.full(count, np.inf)
        np.minimum.at(reported, claim, paid_on)
    return DrawnClaims(occurred, reported, claim, paid_on, amount)


def _group(
    streams: Sequence[Stream], start: Reals, end: float, rng: Generator
) -> Iterator[tuple[Integers, Reals]]:
    """The claim and the time of each payment, by stream. Bands of age share their one single payment."""
    luck = rng.random(len(start)) if streams[0].family == "single_payment" else None
    for stream in streams:
        reached = np.maximum(stream.development(end - start), 0)
        if luck is None:
            counts = rng.poisson(reached * -np.log(stream.p) if stream.p else reached)
        else:
            counts = ((luck >= 0) & (luck < reached)).astype(np.int64)
            luck -= reached
        yield _timed(stream, counts, reached, start, end, rng)


def _timed(
    stream: Stream, counts: Integers, reached: Reals, start: Reals, end: float, rng: Generator
) -> tuple[Integers, Reals]:
    claim = _repeated(np.arange(len(start)), counts)
    ages = Inverse.of(stream.development, end)(reached[claim] * (1 - rng.random(len(claim))))
    times = np.minimum(start[claim] + ages, end)
    if stream.p:
        # A negative binomial process is a Poisson process of bursts, each of a logarithmic number.
        bursts = rng.logseries(1 - stream.p, len(claim))
        return _repeated(claim, bursts), np.repeat(times, bursts)
    return claim, times
