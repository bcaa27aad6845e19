"""The triangle that a fitted spec keeps under `fitted.triangle`, for the review and the close to show."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from reservecli.data.listing import Listing
from reservecli.data.options import LENGTH_NAMES
from reservecli.data.reading import Data
from reservecli.data.regroup import regrouped
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.selected.block import block_of, triangle_of
from reservecli.spec.base import ReservingSpec
from reservecli.spec.cumulative import CumulativeSpec
from reservecli.spec.loading import Spec

# In one table: ten years by quarters, or forty by years. A finer triangle is kept by longer periods.
MOST_CELLS = 820


def recorded(data: Data) -> dict[str, Any] | None:
    """The block to keep: amounts, or counts where there are none. Its size does not follow the payments'."""
    if isinstance(data, Listing) and data.has_payment_dates:
        data = data.triangle()
    if not isinstance(data, Triangle):
        return None
    if data.paid is not None or data.incurred is not None:
        data = replace(data, payment_count=None, reported_count=None)
    return next((block_of(each) for each in _coarser(data) if each.due.sum() <= MOST_CELLS), None)


def triangle_in(spec: Spec) -> Triangle | None:
    """A selected spec's own triangle, or the one that a fit recorded.

    The latter changes no result, so it is None if it is damaged or no longer fits the spec's valuation.
    """
    body = spec.body
    if not isinstance(body, ReservingSpec):
        return None
    if isinstance(own := getattr(body, "triangle", None), CumulativeSpec):
        return triangle_of(own, body)
    if (written := spec.document.get("fitted.triangle")) is None:
        return None
    # Its origins may be longer than the spec's, and their labels tell.
    for months in (months for months in sorted(LENGTH_NAMES) if months >= body.calendar.months):
        with suppress(InputError, ValidationError):
            placed = body.model_copy(update={"period": LENGTH_NAMES[months]})
            return triangle_of(CumulativeSpec.model_validate(written), placed)
    return None


def triangle_beside(earlier: Triangle, data: Data) -> Triangle | None:
    """The data by the origins of an earlier triangle. A listing can be taken back to its very date."""
    if isinstance(data, Listing) and data.has_payment_dates:
        then = earlier.origins.first + earlier.origins.elapsed - data.origins.first
        data = (data.cut(then) if 0 < then < data.origins.elapsed else data).triangle()
    if not isinstance(data, Triangle):
        return None
    return next((each for each in _coarser(data) if each.origins.months == earlier.origins.months), None)


def _coarser(triangle: Triangle) -> Iterator[Triangle]:
    """Itself, then with fewer ages, then with longer origins. Numbered origins cannot be regrouped."""
    yield triangle
    origins, lengths = triangle.origins, (1, 3, 12)
    for months in (origins.months, *(each for each in lengths if each > origins.months and origins.dated)):
        for step in (each for each in sorted({*lengths, months}) if triangle.step <= each <= months):
            with suppress(InputError):
                yield regrouped(triangle, months, step)
