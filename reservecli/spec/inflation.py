"""Claims inflation: the rate that a spec's amounts already hold, and the rate that is to come."""

from datetime import date
from typing import Annotated

from reservecli.spec.calendar import clock
from reservecli.spec.keys import Node
from reservecli.spec.scalars import Day, restricted, scalar

# A larger rate is most likely a percentage without its sign.
Rate = Annotated[float, scalar(restricted(lambda x: -0.5 < x < 1, "above -0.5 and below 1 (0.04 or 4%)"))]


class InflationSpec(Node):
    """Yearly rates. The spec's amounts take `past` to go on, and `future` replaces it after the day `since`.

    That is the valuation by default. A fit writes its own, so that it stays when the spec is rolled forward.
    """

    past: Rate = 0.0
    future: Rate
    since: Day | None = None

    @property
    def excess(self) -> float:
        """The yearly factor that the amounts do not hold."""
        return (1 + self.future) / (1 + self.past)

    def years_to(self, valuation: date | None) -> float:
        return (clock(valuation) - clock(self.since)) / 12 if valuation and self.since else 0.0
