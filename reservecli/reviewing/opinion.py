"""Our own model's view of a book: its ultimates, its distribution, its residuals and its record."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from reservecli import dispatcher
from reservecli.backtesting.trials import backtest
from reservecli.data.listing import Listing
from reservecli.data.reading import Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, ReserveError
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.dispatcher import fit
from reservecli.maths.arrays import Reals
from reservecli.phrases import first_sentence
from reservecli.predictors.contract import Runoff
from reservecli.results.backtest import Backtest
from reservecli.results.fit import Residuals
from reservecli.spec.base import ReservingSpec
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate

_TO_ULTIMATE = np.array([0, math.inf])


@dataclass(eq=False)
class Opinion:
    """Filled in part by part. One that cannot be had leaves a warning, and costs the review no other."""

    model: str | None = None
    runoff: Runoff | None = None
    to_come: Reals | None = None  # by the triangle's origins
    residuals: tuple[Residuals, ...] = ()
    backtest: Backtest | None = None
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def _attempt(self, part: str) -> Iterator[None]:
        try:
            yield
        except ReserveError as error:
            self.warnings.append(f"{part} is left out: {first_sentence(error.message)}.")

    def fit(self, data: Listing | Triangle, model: str) -> Spec | None:
        """What `reserve fit` would give. Its residuals are kept."""
        with self._attempt("Our own model"):
            fitted = fit(data, model, FitOptions(pictured=True))
            self.residuals = tuple(each for each in fitted.charts if isinstance(each, Residuals) and each.x)[
                :3
            ]
            self.warnings += fitted.warnings
            return validate(Document({"model": model} | fitted.tree))
        return None

    def project(self, spec: Spec, triangle: Triangle) -> None:
        with self._attempt("Our own model"):
            runoff = dispatcher.runoff(spec)
            flows, rows = runoff.cash_flows(_TO_ULTIMATE)[:, 0], _rows(spec, runoff, triangle)
            self.model, self.runoff = spec.model, runoff
            self.to_come = np.bincount(rows, flows, triangle.origins.count).astype(float)

    def test(self, data: Listing | Triangle, model: str | None, selections: Spec | None = None) -> None:
        """Of the model, or of the selections beside it."""
        name, assumptions = (selections.body.name, [selections]) if selections else (None, [])
        with self._attempt("The back-test"):
            self.backtest = backtest(Segment(name, data), None, model, assumptions)


def _rows(spec: Spec, runoff: Runoff, triangle: Triangle) -> list[int]:
    """Where each of the model's origins lies in the triangle, whose periods may be longer."""
    origins, labels = triangle.origins, {label: row for row, label in enumerate(triangle.origins.labels)}
    if all(each in labels for each in runoff.origins):
        return [labels[str(each)] for each in runoff.origins]
    if len(runoff.origins) == origins.count:
        return list(range(origins.count))
    calendar = cast(ReservingSpec, spec.body).calendar
    rows = [(calendar.start(each or "") - origins.first) // origins.months for each in runoff.origins]
    if not all(0 <= row < origins.count for row in rows):
        raise InputError("its origins are not those of the triangle")
    return rows
