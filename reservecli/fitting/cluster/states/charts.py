"""Fitted against observed for the values of the states."""

import numpy as np

from reservecli.fitting.cluster.charts import frequency_charts
from reservecli.fitting.cluster.states import paths
from reservecli.fitting.cluster.states.model import StateFit
from reservecli.maths.arrays import Integers, Reals
from reservecli.results.fit import FitDiagnostic, FittedAgainstObserved, Residuals, series
from reservecli.spec.calendar import Calendar
from reservecli.spec.open_claims import OPEN, OpenClaimsSpec

_BANDS = 12


def charts(model: StateFit) -> tuple[FitDiagnostic, ...]:
    """A past value is set against what the claim has paid since, plus its value now."""
    origins, steps = model.claims.listing.origins, paths.steps(model.claims.listing)
    states, prices = steps.states, np.exp(model.values.growth * steps.years)
    values = OpenClaimsSpec.model_validate(model.keys).values(states, prices)
    last = np.flatnonzero(steps.is_last)[np.cumsum(steps.is_last) - steps.is_last]
    kept = (states.status == OPEN) & ~steps.is_last
    later = (states.paid[last] - states.paid + values[last])[kept]
    surprises = (steps.payments + steps.ahead(values) - values)[kept]
    months = np.ceil(origins.elapsed + 12 * steps.years[kept] - 1e-6).astype(int)
    values, ages = values[kept], states.age[kept]

    def means(band: Integers, *columns: Reals) -> list[tuple[float, ...]]:
        counts = np.bincount(band)
        return [series(np.bincount(band, each)[counts > 0] / counts[counts > 0]) for each in columns]

    def against(title: str, label: str, by: Reals) -> FittedAgainstObserved:
        band = np.argsort(np.argsort(by, kind="stable")) * _BANDS // by.size
        return FittedAgainstObserved(title, label, *means(band, by, later, values))

    looks, place = np.unique(months, return_inverse=True)
    scores = np.bincount(place, surprises) / np.sqrt(np.bincount(place, surprises**2) + 1e-300)
    labels = tuple(Calendar("month").label(origins.first + int(month) - 1) for month in looks)
    return (
        *frequency_charts(model.frequency),
        against("Later cost of an open claim, by age", f"Claim's age, in {origins.period}s", ages),
        against("Later cost of an open claim, by its value", "Fitted value", values),
        Residuals("Change in the open claims' cost", "Period starting after", labels, series(scores)),
    )
