"""The whole fit of a listing with case reserves or a status."""

import math
from functools import cached_property

import numpy as np

from reservecli.data.listing import Listing
from reservecli.fitting.cluster.arrivals import fit_arrivals, month_ages
from reservecli.fitting.cluster.claim_development import ClaimReporting, Precedent, fit_delay, time_grid
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.frequency import Frequency, unreported_claims
from reservecli.fitting.cluster.large import LargeClaims
from reservecli.fitting.cluster.states import paths
from reservecli.fitting.cluster.states.payout import ClaimCost, UnpaidShares, fit_cost, fit_payout
from reservecli.fitting.cluster.states.values import MEMORY, StateValues, fit_values
from reservecli.fitting.contract import SpecMapping, rounded
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.spec.open_claims import NEW, TERMS, ClaimStates, OpenClaimsSpec

# The cost of a new claim and the payout are fitted to no more claims than this, evenly spaced.
_MOST_CLAIMS = 100_000
_TABLE_DIGITS = 4


@frozen(eq=False)
class StateFit:
    """`claims` has the large ones pooled, and `states` has every claim as it is. `tail` was asked for."""

    claims: ClaimHistories
    large: LargeClaims
    states: ClaimStates
    frequency: Frequency
    values: StateValues
    has_history: bool
    tail: float | None

    @cached_property
    def keys(self) -> SpecMapping:
        """Those of `open_claims` that value a claim."""
        basis, rows = self.values.basis, {}
        used = [(term, row) for term, row in zip(TERMS, self.values.table, strict=True) if row.any()]
        for place, age in enumerate(basis.ages):
            rows[rounded(age, 3)] = {term: rounded(row[place], _TABLE_DIGITS) for term, row in used}
        large = {"large": basis.large} if basis.large < math.inf else {}
        by_age = [{"age": age} | row for age, row in rows.items()]
        return {"by_age": by_age, **large, "dispersion": rounded(self.values.dispersion, 3)}

    def value(self, states: ClaimStates) -> Reals:
        return OpenClaimsSpec.model_validate(self.keys).values(states)

    @cached_property
    def reserves(self) -> Reals:
        """By claim."""
        return self.value(self.states)

    @cached_property
    def _sample(self) -> tuple[Listing, ClaimStates, Reals]:
        """Some claims with the large ones pooled, their states and their values."""
        listing = self.claims.listing
        if (stride := math.ceil(listing.occurred.size / _MOST_CLAIMS)) > 1:
            listing = paths.thinned(listing, stride)
        states = paths.latest_states(listing)
        return listing, states, self.value(states)

    @property
    def oldest(self) -> float:
        """The age of the oldest claim."""
        return float(self.states.age.max())

    @cached_property
    def payout(self) -> UnpaidShares:
        listing, states, values = self._sample
        origins = listing.origins
        ago = np.maximum(origins.elapsed - listing.time(listing.paid_on), 0) / origins.months
        window = max(MEMORY * 12 / origins.months, float(np.median(ago)))
        watched, recent = np.maximum(states.age - window, 0), ago <= window
        claim, least = listing.claim[recent], self.claims.tick / 3
        ages = np.array([watched[claim], np.maximum(states.age[claim] - ago[recent], least)])
        return fit_payout(ages, listing.amount[recent], np.array([watched, states.age]), values, window)

    @cached_property
    def _delays(self) -> tuple[Reals, Reals]:
        """The chances of the delays on a grid: of any claim, and of one that is unreported now."""
        times, reporting = time_grid(self.claims), self.frequency.reporting
        chances = -np.diff(reporting.unreported(times), append=0)
        rates = self.frequency.arrivals.rates(reporting)
        ages = month_ages(self.claims)
        waited = np.append(0, np.cumsum((rates * -np.diff(ages))[::-1]))
        return chances, chances * np.interp(times + times[1] / 2, ages[::-1], waited) + 1e-300

    def _lateness(self, delays: Reals) -> Reals:
        """What a claim's cost is regressed on: 0 for the mean delay, and slow to grow."""
        mean = float(self._delays[0] @ time_grid(self.claims)) + self.claims.tick
        return np.asarray(np.log((1 + delays / mean) / 2))

    @cached_property
    def cost(self) -> ClaimCost:
        listing, states, values = self._sample
        origins, known = listing.origins, states.status != NEW
        occurred = listing.time(listing.occurred)
        delays = np.maximum(paths.report_times(listing) - occurred, 0) / origins.months
        years = (occurred - occurred.max()) / 12
        return fit_cost((states.paid + values)[known], years[known], self._lateness(delays)[known])

    @cached_property
    def sizes(self) -> tuple[Reals, float]:
        """The mean cost of each origin's claims, and the factor for those that are unreported now."""
        listing, cost = self.claims.listing, self.cost
        origins, last = listing.origins, float(listing.time(listing.occurred).max())
        middles = origins.elapsed - origins.ages + np.minimum(origins.ages, origins.months) / 2
        factors = np.exp(cost.slope * self._lateness(time_grid(self.claims)))
        usual, late = (float(np.average(factors, weights=chances)) for chances in self._delays)
        years = np.minimum(middles - last, 0) / 12
        return cost.level * usual * np.exp(cost.trend * years), late / usual

    @cached_property
    def unreported(self) -> float:
        """Roughly, the reserve for the claims that have no state yet."""
        means, late = self.sizes
        return float(self.frequency.amounts @ means * late + (self.states.status == NEW).sum() * means[-1])

    @property
    def tail_factor(self) -> float:
        """As fitted: all that a claim is paid, over what it is paid by the oldest age."""
        return 1 / max(1 - float(self.payout.left(self.oldest)), 1e-3)

    @cached_property
    def beyond(self) -> tuple[float, float]:
        """As fitted: the reserve that is paid past the oldest age, and all of it."""
        left = np.maximum(self.payout.left(self.states.age), 1e-9)
        later = self.payout.left(self.oldest) * (self.reserves @ (1 / left) + self.unreported)
        return float(later), float(self.reserves.sum()) + self.unreported


def fit_states(
    claims: ClaimHistories, large: LargeClaims, has_history: bool, tail: float | None, like: Precedent
) -> StateFit:
    pooled = claims.with_listing(large.pooled(claims.listing))
    delays = fit_delay(pooled, like)
    reporting = ClaimReporting(delays.best)
    arrivals = fit_arrivals(pooled, reporting)
    frequency = Frequency(arrivals, reporting, delays, unreported_claims(arrivals, reporting))
    values = fit_values(paths.steps(pooled.listing), large.threshold, has_history)
    return StateFit(pooled, large, paths.latest_states(claims.listing), frequency, values, has_history, tail)
