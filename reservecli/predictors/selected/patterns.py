"""One basis's development pattern, as the actuary's choices draw it from the link ratios."""

import numpy as np

from reservecli.classical.development import Links, latest_columns, quotient, to_ultimate
from reservecli.classical.tails import tail_factors
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.spec.choices import MOST_TAIL, LossBasis, PatternSpec
from reservecli.spec.cumulative import SAME_MONTH
from reservecli.spec.selected import SelectedSpec


@frozen(eq=False)
class WorkedPattern:
    """Tables are [origin, age] or [origin, step]. NaN is what is unknown, or was not typed."""

    choices: PatternSpec
    cumulative: Reals
    ratios: Reals
    excluded: Flags  # by `exclude`
    links: Links  # `links.used` are those in the average
    averages: Reals  # by step; NaN where no ratio is used
    typed: Reals  # by step
    factors: Reals  # by step: as typed, or else the average, or else 1
    tail: float
    tail_steps: Reals | None  # the factors of a tail curve, whose product is the tail
    column: Integers  # by origin: the age of `latest`
    latest: Reals

    @property
    def to_ultimate(self) -> Reals:
        """By age."""
        return to_ultimate(self.factors, self.tail)

    @property
    def developed(self) -> Reals:
        """By origin: p, the inverse of the factor to ultimate."""
        return quotient(1, self.to_ultimate[self.column], np.nan)


def worked_pattern(spec: SelectedSpec, basis: LossBasis) -> WorkedPattern:
    choices: PatternSpec = getattr(spec.patterns, basis)
    table = spec.triangle.tables[basis]
    every = Links.of(table)
    excluded, typed = np.zeros(every.used.shape, dtype=bool), np.full(table.shape[1] - 1, np.nan)
    for exclusion in choices.exclude:
        excluded[spec.row_of(exclusion.origin), spec.step_of(exclusion.age)] = True
    for age, factor in choices.factors.items():
        typed[spec.step_of(age)] = factor

    links = chosen_links(every, choices, excluded)
    emptied = every.used.any(axis=0) & ~links.used.any(axis=0) & np.isnan(typed)
    for place, exclusion in enumerate(choices.exclude):
        if emptied[spec.step_of(exclusion.age)]:
            raise InputError(
                f"leaves no link ratio at age {exclusion.age:g}. Type a factor for it, as in `factors: "
                f"{{{exclusion.age:g}: 1}}`.",
                ("patterns", basis, "exclude", place),
            )
    averages = links.factors(choices.average, np.nan)
    factors = np.where(np.isnan(typed), np.nan_to_num(averages, nan=1), typed)
    tail, steps = _tail(choices, factors, basis)
    return WorkedPattern(
        choices,
        table,
        every.ratios,
        excluded,
        links,
        averages,
        typed,
        factors,
        tail,
        steps,
        *_latest(spec, table),
    )


def chosen_links(every: Links, choices: PatternSpec, excluded: Flags) -> Links:
    links = (every.last(choices.last) if choices.last else every).only(~excluded)
    return links.without_high_low() if choices.drop_high_low else links


def _tail(choices: PatternSpec, factors: Reals, basis: LossBasis) -> tuple[float, Reals | None]:
    if not isinstance(choices.tail, str):
        return choices.tail, None
    steps = tail_factors(factors, choices.tail)
    if steps is None or np.log(steps).sum() > np.log(MOST_TAIL):
        fault = (
            "do not fall towards 1, or fewer than two are above it" if steps is None else "fall too slowly"
        )
        raise InputError(
            f"no {choices.tail} curve fits: the {basis} factors {fault}. Type the tail, such as 1.05.",
            ("patterns", basis, "tail"),
        )
    return float(steps.prod()), steps


def _latest(spec: SelectedSpec, table: Reals) -> tuple[Integers, Reals]:
    """An origin with no figure of what is projected has had none, and so none incurred unless it says so."""
    blank = np.isnan(table).all(axis=1) & np.isnan(spec.triangle.tables[spec.measure]).all(axis=1)
    column = np.where(blank, due_columns(spec), latest_columns(table))
    return column, np.where(blank, 0, table[np.arange(column.size), column])


def due_columns(spec: SelectedSpec) -> Integers:
    """Each origin's last age that is not in the future."""
    months = np.array(spec.ages) * spec.calendar.months
    return np.asarray(np.searchsorted(spec.triangle.ages[1:], months + SAME_MONTH))
