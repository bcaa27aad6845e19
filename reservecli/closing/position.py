"""One segment at one valuation: its spec, its prediction and its future."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import numpy as np

from reservecli.closing.future import PROBES, Future
from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.predictors import dispatcher
from reservecli.predictors.contract import Request
from reservecli.predictors.horizon import period_edges
from reservecli.results.prediction import Outlook, Prediction
from reservecli.spec.base import ReservingSpec
from reservecli.spec.loading import Spec
from reservecli.spec.scalars import Length

# An origin is known by the month in which it starts, however that is spelt, or else by its label.
OriginKey = int | str | None


@dataclass(frozen=True)
class Position:
    name: str | None
    spec: Spec
    future: Future
    prediction: Prediction

    @classmethod
    def of(cls, name: str | None, spec: Spec) -> "Position":
        future = future_of(spec)
        # These keys only choose what `predict` prints, or how it approximates. A close is always exact.
        plain = {key: None for key in ("step", "quantiles", "method") if spec.document.get(key) is not None}
        prediction = cast(Prediction, dispatcher.predict(spec.with_values(plain), Request()))
        return cls(name, spec, future, prediction)

    @property
    def outlooks(self) -> Sequence[Outlook]:
        """One for each row of the future."""
        return self.prediction.origins or [self.prediction]

    @property
    def observed_ages(self) -> list[float]:
        """In years: when each origin was last observed."""
        return [(outlook.observed.time or 0) * self.future.period for outlook in self.outlooks]

    @property
    def ages(self) -> list[float]:
        """In years, at the valuation. A ragged triangle states them, since its observations may be older."""
        stated = getattr(self.spec.body, "ages", None)
        return [age * self.future.period for age in stated] if stated else self.observed_ages


def reserving(spec: Spec) -> ReservingSpec:
    with spec.document.located():
        if not isinstance(spec.body, ReservingSpec):
            raise InputError(
                f"a {spec.body.model} spec has no payments to run off. Close a cluster or triangle spec.",
                ("model",),
            )
        origins = spec.document.get("origins")
        for place in range(len(origins) if isinstance(origins, list) else 0):
            if spec.document.get(f"origins.{place}.horizon") is not None:
                raise InputError(
                    "a close needs one horizon for all the origins. Remove this one.",
                    ("origins", place, "horizon"),
                )
    return spec.body


def years(length: Length, body: ReservingSpec) -> float:
    return length.periods(body.period) * body.calendar.months / 12


def future_of(spec: Spec) -> Future:
    """Its payments up to its horizon."""
    body = reserving(spec)
    return Future(dispatcher.runoff(spec), body.calendar.months / 12, end=years(body.horizon, body))


def origin_keys(spec: Spec, future: Future) -> list[OriginKey]:
    def key(label: str | None) -> OriginKey:
        with suppress(InputError):
            return calendar.start(label or "")
        return label

    calendar, labels = reserving(spec).calendar, future.runoff.origins
    keys = [key(label) for label in labels]
    return keys if len(set(keys)) == len(keys) else list(labels)


def default_step(specs: Sequence[Spec]) -> float:
    """In years: the shortest `step` that the specs state, or else their shortest period."""
    bodies = [reserving(spec) for spec in specs]
    stated = [years(body.step, body) for body in bodies if body.step]
    return min([step for step in stated if step < math.inf] or [years(Length(1), body) for body in bodies])


def cash_flow_edges(positions: Sequence[Position], step: float) -> Reals:
    """The periods that all segments share. They go on as long as the slowest segment needs."""
    logs = []
    for position in positions:
        with position.spec.document.located():
            logs.append(np.log(np.maximum(position.future.left, np.finfo(float).tiny)))

    def beyond(times: Reals) -> Reals:
        return np.asarray(np.exp(np.max([np.interp(times, PROBES, log) for log in logs], axis=0)))

    return period_edges(max(position.future.end for position in positions), step, beyond)
