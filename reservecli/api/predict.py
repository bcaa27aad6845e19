from collections.abc import Sequence

from reservecli import dispatcher
from reservecli.api import sources
from reservecli.api.sources import Settings, SpecSource
from reservecli.predictors.contract import Request
from reservecli.results.base import Result


def predict(
    spec: SpecSource,
    *,
    horizon: float | str | None = None,
    step: float | str | None = None,
    quantiles: Sequence[float] | str | None = None,
    method: str | None = None,
    seed: int | None = None,
    mse: bool = False,
    one_year: bool = False,
    set: Settings | None = None,
) -> Result:
    """What `reserve predict` prints, as a record with the fields of its JSON."""
    loaded = sources.spec(
        spec, set, horizon=horizon, step=step, quantiles=quantiles, method=method, seed=seed
    )
    return dispatcher.predict(loaded, Request(mse=mse, one_year=one_year))
