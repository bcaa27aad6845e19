"""A payment's size: one law, or a law for each band of the claim's age."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from reservecli.errors import InputError
from reservecli.maths.scaling import Hastened, Portion, scaled
from reservecli.spec.keys import as_list
from reservecli.spec.laws import LawSpec, never_negative
from reservecli.spec.origin_model import Stream
from reservecli.spec.scalars import NonNegative

MAX_BANDS = 16


class BandSpec(LawSpec):
    """The law of the payments made from this age of the claim until the next band's."""

    age: NonNegative = 0.0

    @property
    def parameters(self) -> set[str]:
        return super().parameters - {"age"}


def _in_order(bands: tuple[BandSpec, ...]) -> tuple[BandSpec, ...]:
    for place, band in enumerate(bands):
        if band.age <= bands[place - 1].age if place else band.age:
            raise InputError("must be 0 in the first band, and rise from band to band.", (place, "age"))
        if place and band.constant.moment(1) == math.inf:
            raise InputError("needs a finite mean. A Pareto law has one if its shape is above 1.", (place,))
    return bands


Sizes = Annotated[
    tuple[Annotated[BandSpec, AfterValidator(never_negative)], ...],
    Field(min_length=1, max_length=MAX_BANDS),
    AfterValidator(_in_order),
    BeforeValidator(as_list, json_schema_input_type=LawSpec | list[BandSpec]),
]


def at_pace(stream: Stream, pace: float) -> Stream:
    """The bands of size keep their places in the development, so they too come sooner."""
    return stream if pace == 1 else replace(stream, development=Hastened(stream.development, pace))


def in_bands(stream: Stream, bands: Sequence[BandSpec] | None, severity: float) -> Iterator[Stream]:
    """A stream for each band that pays anything."""
    if bands is None or len(bands) == 1:
        yield stream if severity == 1 else replace(stream, size=scaled(stream.size, severity))
        return
    for band, end in zip(bands, [*(band.age for band in bands[1:]), math.inf], strict=True):
        if band.constant.moment(1) > 0:
            portion = Portion(stream.development, band.age, end)
            yield replace(
                stream, development=portion, size=scaled(band.constant, severity), continues=band.age > 0
            )
