"""A review with the working behind it, which the page and the workbook show and the JSON does not."""

from collections import Counter
from collections.abc import Mapping, Sequence

from reservecli.data.triangle import Triangle
from reservecli.frozen import frozen
from reservecli.measures import Measure
from reservecli.predictors.selected.patterns import WorkedPattern
from reservecli.predictors.selected.working import Working
from reservecli.results.base import Quantile
from reservecli.results.fit import Residuals
from reservecli.results.review import MethodProjection, Review
from reservecli.spec.choices import LossBasis

# The names of our own model and of the selection among the methods, unless the user has taken them.
MODEL, SELECTED = "model", "selected"


@frozen(eq=False)
class Workings:
    """`bases` gives the pattern of each measure: counts are worked as if they were paid.

    `titles` are the methods' headings, and `model_name` is our own model's key among them. `quantiles` are
    of its total ultimate. Each set of `residuals` is by origin, by age and by calendar period.
    """

    triangle: Triangle
    working: Working
    bases: Mapping[Measure, LossBasis]
    titles: Mapping[str, str]
    model_name: str | None
    quantiles: tuple[Quantile, ...]
    residuals: Mapping[Measure, tuple[Residuals, ...]]
    model_residuals: tuple[Residuals, ...]
    source: str

    def pattern(self, measure: Measure) -> WorkedPattern:
        return self.working.patterns[self.bases[measure]]


@frozen(kw_only=True)
class WorkedReview(Review):
    _workings: Workings

    @property
    def measure(self) -> Measure:
        """What the reserve is counted from: paid, or else incurred, or else a count."""
        return next(iter(self.development))

    @property
    def ladder(self) -> MethodProjection:
        """The chain ladder of that measure, on the factors in use."""
        return next(
            each
            for each in self.methods.values()
            if (each.method, each.basis) == ("chain_ladder", self.measure)
        )

    @property
    def own_model(self) -> MethodProjection | None:
        return self.methods[name] if (name := self._workings.model_name) else None

    @property
    def latest(self) -> float:
        return float(self._workings.working.lead.latest.sum())


def segment_names(reviews: Sequence[Review]) -> tuple[str, ...]:
    """One for each, even where specs have no name or share one."""
    counts = Counter(each.name for each in reviews)
    return tuple(
        each.name if each.name and counts[each.name] == 1 else f"{each.name or 'Segment'} {place}"
        for place, each in enumerate(reviews, 1)
    )
