"""The cluster model's future over any windows, for the close and for pictures: a `contract.Runoff`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.maths.fourier.inversion import Inverted
from reservecli.predictors.cluster.distribution.future import BookFuture, FutureTransform
from reservecli.predictors.cluster.model.age_states import Windows
from reservecli.predictors.cluster.output.flows import Flows
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.spec.loading import Spec
from reservecli.spec.origin_model import OriginModel


@dataclass(frozen=True)
class ClusterRunoff:
    """What is solved is kept, and is shared with an `extended` run-off, where only open origins differ."""

    spec: Spec
    ahead: float = 0.0
    _futures: dict[tuple[bytes, bytes, int, float], BookFuture] = field(default_factory=dict)
    _flows: dict[tuple[int, float, float], Flows] = field(default_factory=dict)

    @property
    def origins(self) -> Sequence[str | None]:
        return [book.origin for book in body_of(self.spec).books]

    def books(self, horizon: float) -> list[OriginModel]:
        """A curve is only checked as far as the spec looks, so a longer horizon is validated anew."""
        books = body_of(self.spec).books
        if any(book.horizon < horizon for book in books):
            own = {
                f"origins.{place}.horizon": None
                for place, book in enumerate(books)
                if book.origin is not None
            }
            books = body_of(self.spec.with_values({"horizon": horizon, **own})).books
        return [replace(book, ahead=self.ahead) for book in books]

    def cash_flows(self, edges: Reals) -> Reals:
        found = []
        for place, book in enumerate(self.books(float(edges[-1]))):
            flows = self._flows.setdefault((place, book.exposed, book.horizon), Flows(book))
            found.append(flows.between(edges))
        return np.array(found)

    def futures(self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None) -> list[BookFuture]:
        books, found = self.books(float(edges[-1])), []
        for place in range(len(books)) if origins is None else origins:
            if (book := books[place]).falls:
                raise InputError(
                    "a falling `development` has moment formulas but no distribution.", book.field("cluster")
                )
            if (key := (edges.tobytes(), weights.tobytes(), place, book.exposed)) not in self._futures:
                self._futures[key] = BookFuture.of(book, Windows.between(edges), weights)
            found.append(self._futures[key])
        return found

    def distribution(self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None) -> Inverted:
        return Inverted(FutureTransform(self.futures(edges, weights, origins)))

    def extended(self, ahead: float) -> "ClusterRunoff":
        return replace(self, ahead=ahead) if any(book.time < 1 for book in body_of(self.spec).books) else self
