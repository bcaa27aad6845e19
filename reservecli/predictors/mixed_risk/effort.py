"""A limit on the work that one prediction may take, so that a hopeless one ends with a message."""

from dataclasses import dataclass

from reservecli.errors import AccuracyError

# Counted in numbers and not in seconds, so that a spec has the same outcome on every machine.
MAX_EFFORT = 8e8
# What a pass over an array costs however short it is, in the same units.
_OVERHEAD = 2000


@dataclass(eq=False)
class Effort:
    spent: float = 0

    def spend(self, numbers: float, passes: int = 1) -> None:
        self.spent += passes * (numbers + _OVERHEAD)
        if self.spent > MAX_EFFORT:
            raise AccuracyError(
                "reaching an accuracy of 1e-6 would take too long. Try fewer continuous structure variables, "
                "priors with bounds, a shorter horizon, or `claims` with their times."
            )
