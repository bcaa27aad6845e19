"""The cluster model's future over any windows, for the close and for pictures: a `contract.Runoff`."""

from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.fourier.inversion import Inverted
from reservecli.predictors.cluster.distribution.future import FutureTransform, OriginFuture
from reservecli.predictors.cluster.engine import Solution
from reservecli.predictors.cluster.model.age_states import Windows
from reservecli.predictors.cluster.output.flows import Flows, WaitingMeans
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.spec.loading import Spec
from reservecli.spec.origin_model import OriginModel


@frozen
class ClusterRunoff:
    """What is solved is kept, and is shared with an `extended` run-off, where only open origins differ."""

    spec: Spec
    ahead: float = 0.0
    _futures: dict[tuple[bytes, bytes, int, float], OriginFuture] = field(default_factory=dict)
    _solved: dict[tuple[int, float, float], Solution] = field(default_factory=dict)
    _flows: dict[tuple[int, float, float], Flows] = field(default_factory=dict)

    @property
    def origins(self) -> Sequence[str | None]:
        return [model.origin for model in body_of(self.spec).books]

    def models(self, horizon: float) -> list[OriginModel]:
        """A curve is only checked as far as the spec looks, so a longer horizon is validated anew."""
        models = body_of(self.spec).books
        if any(model.horizon < horizon for model in models):
            own = {
                f"origins.{place}.horizon": None
                for place, model in enumerate(models)
                if model.origin is not None
            }
            models = body_of(self.spec.with_values({"horizon": horizon, **own})).books
        return [replace(model, ahead=self.ahead) for model in models]

    @cached_property
    def _waiting(self) -> WaitingMeans:
        return WaitingMeans(max(model.time for model in body_of(self.spec).books))

    def cash_flows(self, edges: Reals) -> Reals:
        found = []
        for place, model in enumerate(self.models(float(edges[-1]))):
            key = place, model.exposed, model.horizon
            flows = self._flows.setdefault(key, Flows(model, self._waiting, self._solved.get(key)))
            found.append(flows.between(edges))
        return np.array(found)

    def futures(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> list[OriginFuture]:
        models, found = self.models(float(edges[-1])), []
        for place in range(len(models)) if origins is None else origins:
            if (model := models[place]).falls:
                raise InputError(
                    "a falling `development` has moment formulas but no distribution.", model.field("cluster")
                )
            if (key := (edges.tobytes(), weights.tobytes(), place, model.exposed)) not in self._futures:
                self._futures[key] = OriginFuture.of(model, Windows.between(edges), weights)
                self._solved.setdefault((place, model.exposed, model.horizon), self._futures[key].solution)
            found.append(self._futures[key])
        return found

    def distribution(self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None) -> Inverted:
        return Inverted(FutureTransform(self.futures(edges, weights, origins)))

    def extended(self, ahead: float) -> "ClusterRunoff":
        return (
            replace(self, ahead=ahead) if any(model.time < 1 for model in body_of(self.spec).books) else self
        )
