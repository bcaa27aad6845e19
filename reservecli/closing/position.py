"""One segment at one valuation: its spec, its prediction and its future."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import cast

from reservecli import dispatcher
from reservecli.closing.discounting import PaymentTiming
from reservecli.closing.future import AnnualRunoff
from reservecli.errors import InputError
from reservecli.fitting.provenance import Verification, verify
from reservecli.frozen import frozen
from reservecli.predictors.contract import Request
from reservecli.results.close import Discount
from reservecli.results.prediction import Outlook, Prediction
from reservecli.spec.base import ReservingSpec
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate
from reservecli.spec.scalars import Length

# An origin is known by the month in which it starts, however that is spelt, or else by its label.
OriginKey = int | str | None


@frozen
class Survey:
    """A first look at a segment. The periods of the whole close follow from the timings.

    `document` is the spec to close and to store. A selected one gains our own model's fit, if it had none.
    """

    document: Document
    verified: Verification
    prediction: Prediction
    timing: PaymentTiming


def survey(discount: Discount, document: Document) -> Survey:
    with document.located():
        spec = dispatcher.with_own_model(validate(document))
    # These keys only choose what `predict` prints, or how it approximates. A close is always exact.
    plain = {key: None for key in ("step", "quantiles", "method") if document.get(key) is not None}
    with document.located():
        future = future_of(spec)
        prediction = cast(Prediction, dispatcher.predict(spec.with_values(plain), Request()))
        return Survey(spec.document, verify(document), prediction, PaymentTiming.of(future, discount))


@frozen
class Position:
    name: str | None
    spec: Spec
    survey: Survey

    @cached_property
    def future(self) -> AnnualRunoff:
        return future_of(self.spec)

    @property
    def prediction(self) -> Prediction:
        return self.survey.prediction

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
                f"a {spec.body.model} spec has no payments to run off. Close a cluster, triangle or "
                f"selected spec.",
                ("model",),
            )
        if getattr(spec.body, "measure", None) == "incurred":
            raise InputError(
                "has incurred amounts alone, so nothing says when claims are paid, and there are no cash "
                "flows to close. Fit it to data that has paid amounts too. `reserve predict` gives its "
                "ultimates."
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


def future_of(spec: Spec) -> AnnualRunoff:
    """Its payments up to its horizon."""
    body = reserving(spec)
    return AnnualRunoff(dispatcher.runoff(spec), body.calendar.months / 12, end=years(body.horizon, body))


def origin_keys(spec: Spec, future: AnnualRunoff) -> list[OriginKey]:
    def key(label: str | None) -> OriginKey:
        with suppress(InputError):
            return calendar.start(label or "")
        return label

    calendar, labels = reserving(spec).calendar, future.runoff.origins
    keys = [key(label) for label in labels]
    return keys if len(set(keys)) == len(keys) else list(labels)
