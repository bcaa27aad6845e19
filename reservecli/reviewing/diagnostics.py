"""What the link ratios say of the chain ladder's assumptions. Tables are [origin, step]."""

import math

import numpy as np
from scipy.special import stdtr

from reservecli.classical.development import ROUNDING, Links, latest_columns, quotient
from reservecli.classical.mack import Mack
from reservecli.data.triangle import Triangle
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.results.fit import Residuals, series
from reservecli.results.review import OutlyingRatio
from reservecli.spec.calendar import Calendar

# A link ratio is marked if one so far from the others has less than this chance.
OUTLYING = 0.01
# With fewer, the others say too little of their own spread.
_FEWEST_RATIOS = 4
# At late ages most ratios are exactly 1, and any other is infinitely far out. It must differ by this share.
_VISIBLE = 0.01
# The years behind the short averages. Where origins are shorter, a count of them holds whole years.
_RECENT_YEARS, _RECENT_YEARS_OF_SHORT_ORIGINS = (5, 3), (2, 1)
_TIME_DECIMALS = 5
_YEARS = "Years from the valuation"


def recent_counts(triangle: Triangle) -> list[int]:
    """How many link ratios each of the short averages takes."""
    each_year = 12 // triangle.origins.months
    years = _RECENT_YEARS if each_year == 1 else _RECENT_YEARS_OF_SHORT_ORIGINS
    return [count * each_year for count in years if count * each_year < triangle.origins.count - 1]


def averages(links: Links, counts: list[int]) -> dict[str, Reals]:
    return {
        "volume": links.factors("volume", np.nan),
        **{f"volume_last_{count}": links.last(count).factors("volume", np.nan) for count in counts},
        "simple": links.factors("simple", np.nan),
        "simple_drop_high_low": links.without_high_low().factors("simple", np.nan),
    }


def link_times(triangle: Triangle) -> Reals:
    """When each link ratio ends, in years after the valuation: 0 on the latest diagonal."""
    return np.asarray(((triangle.ages[1:] - triangle.origins.ages[:, None]) / 12).round(_TIME_DECIMALS))


def outlier_chances(links: Links) -> Reals:
    """The two-sided chance of each externally studentised residual, or NaN.

    With e = (Cᵢ,ₖ₊₁ − f̂ₖCᵢₖ)/√Cᵢₖ and the leverage h = Cᵢₖ/Σⱼ Cⱼₖ, the other n − 1 ratios have the variance
    s² = (Σ e² − e²/(1 − h))/(n − 2), and t = e/(s √(1 − h)) is Student's with n − 2 degrees of freedom.
    """
    links = links.only(links.before > 0)
    count = links.used.sum(axis=0)
    squares = quotient((links.after - links.factors() * links.before) ** 2, links.before, np.nan)
    own = quotient(squares, 1 - quotient(links.before, links.volume, 0), np.nan)
    freedom = np.where(count < _FEWEST_RATIOS, np.nan, count - 2)
    others = np.maximum(np.nansum(squares, axis=0) - own, ROUNDING * own) / freedom
    return np.asarray(2 * stdtr(freedom, -np.sqrt(quotient(own, others, np.nan))))


def outliers(triangle: Triangle, ladder: Mack) -> tuple[OutlyingRatio, ...]:
    links, labels = Links.of(triangle.values), triangle.origins.labels
    ratios, chances = links.ratios, outlier_chances(links)
    without = quotient(links.after.sum(axis=0) - links.after, links.volume - links.before, np.nan)
    ahead = latest_columns(triangle.values)[:, None] <= np.arange(ladder.factors.size)
    effects = np.nan_to_num(ladder.ultimate) @ ahead * (1 - quotient(without, ladder.factors, 1))
    marked = (chances < OUTLYING) & (np.abs(ratios - without) > _VISIBLE * np.abs(without))
    return tuple(
        OutlyingRatio(
            labels[at[0]],
            *(float(each) for each in (triangle.ages[at[1]], ratios[at], chances[at], effects[at])),
        )
        for at in zip(*np.nonzero(marked), strict=True)
    )


def contrast(links: Links, pattern: Reals) -> float:
    """How far the residuals r follow a pattern x, as a standard normal: Σ r x̃/√(Σ x̃²).

    x̃ is x √Cᵢₖ, less what a change of f̂ₖ would explain, scaled to the mean volume of its step. A step's
    residuals are then spread evenly over a sphere, on which Σ r x̃ has the variance Σ x̃².
    """
    residuals = links.residuals()
    weights = np.where(np.isnan(residuals), 0, np.abs(links.before))
    shares = quotient(weights, weights.sum(axis=0), 0)
    centred = (pattern - (shares * pattern).sum(axis=0)) * np.sqrt(shares * np.count_nonzero(weights, axis=0))
    size = math.sqrt((centred**2).sum())
    return float(np.nansum(residuals * centred)) / size if size > math.sqrt(ROUNDING) else 0.0


@frozen(eq=False)
class ResidualGroups:
    """The distinct places of some residuals, in order, with the number and the mean of those at each."""

    places: list[float | str]
    member: Integers
    counts: Reals
    means: Reals

    @classmethod
    def of(cls, residuals: Residuals) -> "ResidualGroups":
        """Labels keep the order in which they first appear."""
        distinct: list[float | str] = list(dict.fromkeys(residuals.x))
        places = distinct if any(isinstance(each, str) for each in distinct) else sorted(distinct)
        number = {place: at for at, place in enumerate(places)}
        member = np.array([number[each] for each in residuals.x], dtype=int)
        counts = np.bincount(member).astype(float)
        return cls(places, member, counts, np.bincount(member, residuals.values) / counts)


def trend(by_period: Residuals) -> float:
    """The slope of standardised residuals on their period, over its error.

    Their variance is taken as 1, or as that within the periods where this is more.
    """
    groups, values = ResidualGroups.of(by_period), np.array(by_period.values)
    if (freedom := values.size - groups.counts.size) < 1 or groups.counts.size < _FEWEST_RATIOS:
        return 0.0
    within = ((values - groups.means[groups.member]) ** 2).sum() / freedom
    time = groups.member - groups.member.mean()
    return float(time @ values / math.sqrt(max(within, 1) * (time @ time)))


def link_residuals(triangle: Triangle) -> tuple[Residuals, ...]:
    """The chain ladder's residuals by origin, age and calendar period, as a fit gives its own."""
    residuals, labels = Links.of(triangle.values).residuals(), triangle.origins.labels
    row, step = np.nonzero(~np.isnan(residuals))
    values = series(residuals[row, step])
    return (
        Residuals("By origin", "Origin", tuple(labels[each] for each in row), values),
        Residuals("By age", "Age at the start, in months", series(triangle.ages[step]), values),
        dated(
            Residuals("By calendar period", _YEARS, series(link_times(triangle)[row, step]), values), triangle
        ),
    )


def dated(residuals: Residuals, triangle: Triangle) -> Residuals:
    """Those by years from the valuation are named by the month in which their period ends, if it is known."""
    origins, month = triangle.origins, Calendar("month")
    if residuals.x_label != _YEARS or not origins.dated:
        return residuals
    years, last = np.array(residuals.x, dtype=float), origins.first + math.ceil(origins.elapsed) - 1
    order = np.argsort(years, kind="stable")
    ends = tuple(month.label(last + round(12 * each)) for each in years[order].tolist())
    return Residuals(residuals.title, "Period ending", ends, series(np.array(residuals.values)[order]))
