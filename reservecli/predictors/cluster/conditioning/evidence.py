"""What an origin's observations say, once the impossible ones are refused and the idle ones set aside."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError, InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Law, as_table
from reservecli.predictors.cluster.conditioning.axes import ObservedRange
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT, NUMBER, Past
from reservecli.predictors.cluster.model.count_laws import Degenerate
from reservecli.spec.origin_model import UNIT, OriginModel

# The reported claims are found as a difference from all claims, which has no digits left below this share.
_FAINTEST = 1e-7
# Bits shifted in the search for a way to make a total. Past it, only its range and divisors are checked.
_SEARCH_BUDGET = 2e9


def lattice_span(sizes: Collection[Law]) -> float:
    """The greatest common divisor of discrete sizes, as typed in decimals, or 0 if any is continuous."""
    if set(sizes) == {UNIT}:
        return 1.0
    span = Fraction(0)
    for size in sizes:
        if (table := as_table(size)) is None:
            return 0.0
        for value in table.values:
            part = Fraction(int(value) if value.is_integer() else repr(value))
            divisor = math.gcd(span.numerator * part.denominator, part.numerator * span.denominator)
            span = Fraction(divisor, span.denominator * part.denominator)
    return float(span)


@frozen
class Evidence:
    model: OriginModel
    past: Past

    @cached_property
    def _sizes(self) -> list[Law]:
        """Of the streams that can have paid."""
        states = self.past.states
        return [
            s.size
            for s, operational_time in zip(
                states.streams, states.operational_times @ states.weights, strict=True
            )
            if operational_time > 0 and self.past.may_pay(s.size)
        ]

    @cached_property
    def span(self) -> float:
        return lattice_span(self._sizes)

    @cached_property
    def _size_range(self) -> tuple[float, float]:
        if set(self._sizes) == {UNIT}:
            return 1, 1
        ends = [(float(size.quantile(0.0)), float(size.upper_quantile(0.0))) for size in self._sizes]
        return min((low for low, _ in ends), default=0), max((high for _, high in ends), default=0)

    @cached_property
    def _number_range(self) -> tuple[float, float]:
        """The fewest and the most payments that the claims can have made."""
        states, reported = self.past.states, self.model.reported
        live = states.operational_times[:, states.weights > 0]
        single = np.array([isinstance(stream.count_law, Degenerate) for stream in states.streams])
        fewest = max(live[single].sum(axis=0).min(initial=len(single)), self.past.reported_at_first_payment)
        most = math.inf if live[~single].any() else live.sum(axis=0).max(initial=0)
        if reported == 0 or not most:
            return 0, 0
        return (0, math.inf) if reported is None else (reported * fewest, reported * most)

    def observed(self) -> list[ObservedRange]:
        """What the contour must condition on."""
        model, (fewest, most) = self.model, self._number_range
        self._check_claims()
        if model.payments is not None:
            if not fewest <= model.payments <= most:
                raise self._refusal("payments", f"{model.payments:,} is impossible: {self._limits}.")
            fewest = most = model.payments
        found = []
        if model.paid is not None:
            low, high = self.possible(*model.paid, fewest, most)
            # Where all sizes have one law, the amount adds nothing to the number of payments.
            if (
                most
                and (model.payments is None or len(set(self._sizes)) > 1 or self.past.only_discrete)
                and (low or high < math.inf)
            ):
                found.append(ObservedRange(AMOUNT, np.array([low]), np.array([high]), self.span))
        if model.payments is not None and self._number_range[1]:
            number = np.array([float(model.payments)])
            found.append(ObservedRange(NUMBER, number, number, 1.0))
        return found

    def in_discrete_sizes(self) -> "Evidence | None":
        """The same amount as made by the discrete sizes alone, where there are others too."""
        paid, kinds = self.model.paid, {as_table(size) is None for size in self._sizes}
        if paid is None or not 0 < paid[0] == paid[1] or len(kinds) < 2:
            return None
        return Evidence(self.model, replace(self.past, only_discrete=True))

    def settled(self, observed: Sequence[ObservedRange]) -> float | None:
        """How many claims have paid, where each pays at most once and `observed` says so."""
        states = self.past.states
        if len(states.groups) > 1 or not isinstance(states.streams[0].count_law, Degenerate) or not observed:
            return None
        last, (smallest, largest) = observed[-1], self._size_range
        is_count = last.is_point and (last.axis == NUMBER or smallest == largest)
        return round(last.low[0] / last.span) if is_count else None

    def swept(self, totals: Reals) -> list[ObservedRange]:
        """The same for several totals paid, where `payments` is not observed."""
        # With one size, every multiple of it between two possible totals is possible.
        is_clear = (totals > totals.min()) & (totals < totals.max()) & (len(self._steps) == 1)
        for total in totals[~is_clear | (totals % (self.span or 1) != 0)].tolist():
            self.possible(total, total, *self._number_range)
        return [ObservedRange(AMOUNT, totals, totals, self.span)]

    def _check_claims(self) -> None:
        model = self.model
        if model.reported and not self.past.expected_reported > 0:
            raise self._refusal(
                "reported", f"{model.reported:,} is impossible: no claim can be known by this time."
            )
        sighted = model.reported or model.payments or (model.paid and model.paid[0])
        if sighted and model.delay and 0 < self.past.expected_reported < _FAINTEST * model.claims:
            raise AccuracyError(
                "the delay leaves almost no chance that a claim is known by this time. Check its unit of "
                "time.",
                model.field("delay"),
            )

    @property
    def _limits(self) -> str:
        (fewest, most), reported = self._number_range, self.model.reported
        if not most:
            return (
                "with no claims reported there are no payments"
                if reported == 0
                else "no payment can have been made by this time"
            )
        why = (
            " (without a `delay`, a claim is known only by its first payment)"
            if self.past.reported_at_first_payment
            else ""
        )
        reach = f"at least {fewest:,.0f}" if most == math.inf else f"{fewest:,.0f} to {most:,.0f}"
        return f"{reported:,} reported claims have made {reach} payments{why}"

    def possible(self, low: float, high: float, fewest: float, most: float) -> tuple[float, float]:
        """The range of the amount, drawn in to the lattice. Refuses one that holds no possible total."""
        (smallest, largest), span = self._size_range, self.span
        first, last = low, high
        if span:
            first = span * math.ceil(low / span - _slack(low / span))
            last = span * math.floor(high / span + _slack(high / span)) if high < math.inf else high
        # From here on, the numbers of payments that could come to such a total.
        least = max(fewest, first > 0, math.ceil(first / largest - 1e-9) if largest else 0)
        greatest = min(most, math.floor(last / smallest + 1e-9) if smallest and last < math.inf else math.inf)
        if not last and not any(size.cdf(0.0) for size in self._sizes):
            greatest = 0
        if first <= last and least <= greatest and (first < last or self._can_make(first, least, greatest)):
            return first, last
        what = f"{low:,.15g} is impossible" if low == high else "no total in this range is possible"
        if first > last:
            why = "a count of payments is a whole number. For money, give a `size` with compound_poisson"
            if (smallest, largest) != (1, 1):
                why = f"the sizes only make multiples of {span:g}"
        elif self.model.payments is not None:
            why = f"{self.model.payments:,} payments of these sizes do not add up to that"
        elif (fewest, most) != (0, math.inf) and (least > most or greatest < fewest):
            why = self._limits
        else:
            why = "no payments of these sizes add up to that"
        raise self._refusal("paid", f"{what}: {why}.")

    @cached_property
    def _steps(self) -> list[int]:
        tables = [as_table(size) for size in self._sizes] if self.span else []
        return sorted({round(value / self.span) for table in tables if table for value in table.values})

    def _can_make(self, total: float, least: float, greatest: float) -> bool:
        return len(self._steps) < 2 or _is_sum(round(total / self.span), self._steps, int(least), greatest)

    def _refusal(self, key: str, message: str) -> InputError:
        return InputError(message, self.model.field("observed", key))


def _slack(steps: float) -> float:
    """The rounding in a total, in steps of the lattice."""
    return 1e-14 * steps + 1e-9 * min(steps, 1)


def _is_sum(total: int, values: Sequence[int], least: int, greatest: float) -> bool:
    """Whether `least` to `greatest` of the rising values, with repeats, can add up to the total."""
    base, gaps = values[0], [value - values[0] for value in values[1:]]
    divisor = math.gcd(*gaps)
    last = int(min(greatest, total // base if base else max(total, least)))
    # Far enough from both ends of its range, every total with the right remainder can be made.
    margin = gaps[-1] ** 2
    middle = min(max(2 * total // (base + values[-1]), least), last)
    for numbers in (
        range(middle, min(middle + divisor, last + 1)),
        range(max(middle - divisor, least), middle),
    ):
        for number in numbers:
            rest = total - number * base
            if rest % divisor == 0 and margin <= rest <= number * gaps[-1] - margin:
                return True
    if last * len(values) * total > _SEARCH_BUDGET:
        return any(
            (total - number * base) % divisor == 0 for number in range(least, min(least + divisor, last + 1))
        )
    reachable, mask = 1, (2 << total) - 1
    for number in range(last + 1):
        if number >= least and reachable >> total:
            return True
        before, reachable = reachable, 0
        for value in values:
            reachable |= before << value & mask if value <= total else 0
    return False
