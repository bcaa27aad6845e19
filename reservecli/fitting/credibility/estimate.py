"""What the estimator of a family gives."""

from collections.abc import Mapping

from reservecli.fitting.contract import rounded
from reservecli.frozen import frozen
from reservecli.spec.credibility.families import FAMILIES
from reservecli.spec.credibility.process import Process

# Enough for a reader to check an estimate against the paper's formula.
DIGITS = 7


@frozen
class Estimate:
    """`method` says how the parameters were found, and `repairs` where the data's own were not allowed."""

    parameters: Mapping[str, float | list[float]]
    method: str
    repairs: tuple[str, ...] = ()

    def keys(self, family: str) -> dict[str, object]:
        """The spec's `process`."""
        return {"family": family} | {
            key: [rounded(x, DIGITS) for x in value] if isinstance(value, list) else rounded(value, DIGITS)
            for key, value in self.parameters.items()
        }

    def process(self, family: str) -> Process:
        return FAMILIES[family].model_validate(self.keys(family))
