"""A cell's mean payments and closing case reserves, given the effects and its opening case reserves O.

For origin i, age j and diagonal t, over a step of Δ years:

    new      = exp(λᵢ + νⱼ + uᵢ lagⱼ + γₜ)                 the cost of the claims that come to light
    old      = O exp((kⱼ + cγₜ)Δ − αₜ₋₁)                    what the case reserves will prove to cost
    paid     = s old + q new + rⱼ exp(λᵢ) envelopeⱼ         s = 1 − exp(−Δ exp(ηⱼ + πₜ))
    closing  = exp(αₜ) ((1 − s) old + (1 − q) new)          q/(1 − q) = Δ exp(gⱼ + ηⱼ + πₜ)

The symbols are those of `Effect`, and c is `inflation`. Without case reserves q is 1. The effects by diagonal
are 0 at the valuation and after it. The split into new and old claims is Schnieper's (1991).
"""

from functools import cached_property

import numpy as np

from reservecli.fitting.triangle.axes import Axes
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.priors import Effect, EffectsPrior
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals

# In logarithms: the least share that shapes the lag, the bounds of new claims, and the fastest settlement.
_LEAST_SHARE, _LEAST_NEW, _MOST_NEW, _FASTEST = -20.0, -60.0, 30.0, 3.0


@frozen(eq=False)
class Design:
    """Some cells, and where each finds its effects. In the `future` those by diagonal are 0."""

    axes: Axes
    prior: EffectsPrior
    constants: Constants
    origin: Integers
    age: Integers
    future: bool = False

    @cached_property
    def index(self) -> Integers:
        """As [effect, cell]. With case reserves, one more row is for the adequacy of the opening ones."""
        origin, age, diagonals = self.origin, np.minimum(self.age, self.axes.width - 1), self.axes.diagonal
        now, before = diagonals[origin, age], diagonals[origin, np.maximum(age - 1, 0)]
        along = [origin, origin, self.age, age, now, age, age, age, now, now]
        rows = [place.start + each for place, each in zip(self.prior.places, along, strict=False)]
        if self.constants.case:
            rows.append(self.prior.places[Effect.ADEQUACY].start + before)
        return np.array(rows)

    @cached_property
    def felt(self) -> Reals:
        """1 for each row of `index` that acts, as [effect, 1]."""
        rows = np.arange(len(self.index))
        by_diagonal = (rows == Effect.CALENDAR) | (rows >= Effect.PACE)
        return np.where(by_diagonal & self.future, 0.0, 1.0)[:, None]

    @cached_property
    def steps(self) -> Reals:
        return self.axes.steps[self.age]

    @cached_property
    def envelope(self) -> Reals:
        """The typical size of recoveries, as a share of the level. The tail has none."""
        span, delay = self.axes.delays
        typical = self.constants.recoveries * span * np.exp(-self.constants.recovery_decay * delay)
        return typical[self.age] * (self.age < self.axes.width)


@frozen(eq=False)
class Rates:
    """All that a cell's means are made of but its opening case reserves. Arrays are by cell."""

    design: Design
    lag: Reals
    new: Reals
    envelope: Reals  # times the level
    recovery: Reals  # positive where it adds to the payments
    hazard: Reals
    settled: Reals  # s
    prompt: Reals  # q
    cost: Reals  # old/O
    adequacy: Reals  # exp(αₜ)

    @property
    def kept(self) -> Reals:
        """The closing case reserves for a unit of the opening ones."""
        return self.adequacy * (1 - self.settled) * self.cost

    @property
    def reserved(self) -> Reals:
        """The closing case reserves of new claims."""
        return self.adequacy * (1 - self.prompt) * self.new

    def paid(self, opening: Reals) -> Reals:
        return self.settled * self.cost * opening + self.prompt * self.new + self.recovery

    def gross(self, opening: Reals, churn: float) -> Reals:
        """The payments with recoveries counted as positive. They go on even where they net to nothing."""
        both_ways = np.hypot(self.recovery, churn * self.envelope)
        return self.settled * self.cost * np.abs(opening) + self.prompt * self.new + both_ways

    def slopes(self, opening: Reals) -> tuple[Reals, Reals | None]:
        """Of the payments and of the closing case reserves by each effect, laid out as `Design.index`."""
        design, prompt, recovery = self.design, self.prompt * self.new, self.recovery
        if not (case := design.constants.case):
            return design.felt * np.array(
                [prompt + recovery, prompt * self.lag, prompt, self.envelope, prompt]
            ), None
        old, revising = self.cost * opening, design.axes.revising[design.age]
        settled, kept, new, none = self.settled * old, self.kept * opening, self.reserved, 0 * old
        sooner = prompt * (1 - self.prompt)
        faster = self.hazard * (old - settled) + sooner
        inflation, lower = case.inflation * revising, -self.adequacy
        paid = [prompt + recovery, prompt * self.lag, prompt, self.envelope, prompt + inflation * settled]
        paid += [faster, sooner, revising * settled, faster, none, -settled]
        closing = [new, new * self.lag, new, none, new + inflation * kept]
        closing += [lower * faster, lower * sooner, revising * kept, lower * faster, kept + new, -kept]
        return design.felt * np.array(paid), design.felt * np.array(closing)


def rates_of(design: Design, effects: Reals) -> Rates:
    own = effects[design.index] * design.felt
    lag = _lag(effects[design.prior.places[Effect.PATTERN]], design.axes.width)[design.age]
    logs = own[Effect.LEVEL] + own[Effect.PATTERN] + own[Effect.SLOWNESS] * lag + own[Effect.CALENDAR]
    new, envelope = np.exp(logs.clip(_LEAST_NEW, _MOST_NEW)), np.exp(own[Effect.LEVEL]) * design.envelope
    common = design, lag, new, envelope, envelope * own[Effect.RECOVERY]
    if not (case := design.constants.case):
        ones = np.ones(new.size)
        return Rates(*common, hazard=ones, settled=ones, prompt=ones, cost=ones, adequacy=ones)
    speed = own[Effect.SETTLEMENT] + own[Effect.PACE]
    hazard, odds = (
        design.steps * np.exp(np.minimum(speed, _FASTEST)),
        design.steps * np.exp(speed + own[Effect.PROMPTNESS]),
    )
    revision = (own[Effect.REVISION] + case.inflation * own[Effect.CALENDAR]) * design.axes.revising[
        design.age
    ]
    return Rates(
        *common,
        hazard=hazard,
        settled=-np.expm1(-hazard),
        prompt=odds / (1 + odds),
        cost=np.exp(revision - own[-1]),
        adequacy=np.exp(own[Effect.ADEQUACY]),
    )


def carried(known: Reals, kept: Reals, reserved: Reals) -> tuple[Reals, Reals]:
    """The opening case reserves as [origin, age]: as `known` at the age before, or else as expected then.

    Also the part of them that is expected of new claims, and so moves with the level.
    """
    opening, by_level = np.zeros((2, known.shape[0], known.shape[1] + 1))
    for age, missing in enumerate(np.isnan(known).T):
        opening[:, age + 1] = np.where(
            missing, kept[:, age] * opening[:, age] + reserved[:, age], known[:, age]
        )
        by_level[:, age + 1] = missing * (kept[:, age] * by_level[:, age] + reserved[:, age])
    return opening[:, :-1], by_level[:, :-1]


def _lag(pattern: Reals, width: int) -> Reals:
    """1 + log F at the middle of each cell: d log(share)/d log p at p = 1, where F becomes F^p."""
    shares = np.exp(np.maximum(pattern[:width] - pattern[:width].max(), _LEAST_SHARE))
    lag = np.ones(pattern.size)
    lag[:width] += np.log((shares.cumsum() - shares / 2) / shares.sum())
    return lag
