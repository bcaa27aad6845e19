"""What the specs of all models share, and what those of all reserving models share."""

from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from reservecli.errors import InputError
from reservecli.spec.calendar import Calendar, Period
from reservecli.spec.keys import Node
from reservecli.spec.scalars import NAME, ULTIMATE, Day, Duration, Levels, Text, YearEnd, count

FORMAT_VERSION = 1

Method = Literal["exact", "saddlepoint", "normal", "simulation"]


def format_version(value: Any) -> int:
    if (version := count(value)) != FORMAT_VERSION:
        raise InputError(
            f"this release reads format version {FORMAT_VERSION}, not {version}. Upgrade reserve."
        )
    return version


class ModelSpec(Node):
    """The top of a spec. `fitted` records where its parameters came from, and changes no result."""

    name: Text | None = None
    version: Annotated[int, PlainValidator(format_version, json_schema_input_type=Literal[1])] = (
        FORMAT_VERSION
    )
    model: Annotated[str, NAME] = "cluster"
    quantiles: Levels = ()
    fitted: dict[str, Any] | None = None


class ReservingSpec(ModelSpec):
    """A model of what is still to be paid on origin periods."""

    valuation: Day | None = None
    period: Annotated[Period, NAME] = "year"
    year_end: YearEnd = 12
    horizon: Duration = ULTIMATE
    step: Duration | None = None

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.period, self.year_end)
