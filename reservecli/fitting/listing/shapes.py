"""The candidates for the law of a delay or of a payment's age, with weak priors on their parameters."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from reservecli.fitting.contract import Tree, rounded
from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Law
from reservecli.spec.laws import FORMS

# The priors' standard deviations, on the scale of logarithms. A few dozen claims outweigh them.
_SCALE, _FORM, _BEND = 2.0, 1.0, 0.5
_SEEN_POINTS, _TAIL_POINTS, _BENDS = 14, 4, 6
# The last point lies where this share is left, or at so many times the oldest age.
_LEFT, _FARTHEST = 1e-4, 8

Moves = dict[str, float | list[float]]


class Shape(Protocol):
    """A family of laws on times in periods."""

    @property
    def name(self) -> str: ...

    @property
    def centre(self) -> Reals: ...

    @property
    def spread(self) -> Reals: ...

    def survival(self, parameters: Reals, times: Reals) -> Reals:
        """As [point, time], from parameters as [point, parameter]."""

    def curve(self, parameters: Reals, total: float) -> Tree:
        """As a spec's `development`."""

    def moves(self, before: Reals, after: Reals, growth: float) -> Moves:
        """The changes in the logarithms of that curve's keys, where that of the total is `growth`."""


@dataclass(frozen=True, eq=False)
class Named:
    """One of the spec's laws. The parameters are the logarithms of its keys, but for `meanlog`."""

    name: str
    keys: tuple[str, ...]
    centre: Reals
    spread: Reals

    def _values(self, parameters: Reals) -> list[Reals]:
        return [
            each if key == "meanlog" else np.exp(each)
            for key, each in zip(self.keys, parameters, strict=True)
        ]

    def law(self, parameters: Reals) -> Law:
        return FORMS[self.name][self.keys](*self._values(parameters))

    def survival(self, parameters: Reals, times: Reals) -> Reals:
        return self.law(parameters.T[..., None]).sf(times)

    def written(self, parameters: Reals) -> Tree:
        values = (rounded(float(value)) for value in self._values(parameters))
        return {"law": self.name, **dict(zip(self.keys, values, strict=True))}

    def curve(self, parameters: Reals, total: float) -> Tree:
        return {"total": rounded(total), "timing": self.written(parameters)}

    def changes(self, before: Reals, after: Reals, prefix: str) -> Moves:
        return {prefix + key: float(change) for key, change in zip(self.keys, after - before, strict=True)}

    def moves(self, before: Reals, after: Reals, growth: float) -> Moves:
        return {"total": growth, **self.changes(before, after, "timing.")}


def named(mean: float) -> list[Named]:
    """The simplest first. `mean` is that of the values seen."""
    scale = math.log(mean)
    rows: list[tuple[str, dict[str, tuple[float, float]]]] = [
        ("exponential", {"mean": (scale, _SCALE)}),
        ("gamma", {"shape": (0, _FORM), "scale": (scale, _SCALE)}),
        ("weibull", {"shape": (0, _FORM), "scale": (scale, _SCALE)}),
        ("lognormal", {"meanlog": (scale, _SCALE), "sdlog": (0, _FORM)}),
        ("pareto", {"shape": (1, _FORM), "scale": (scale + 1, _SCALE)}),
    ]
    return [Named(name, tuple(priors), *np.array(list(priors.values())).T) for name, priors in rows]


def fixed(value: float) -> Named:
    return Named("fixed", ("value",), np.array([math.log(value)]), np.zeros(1))


@dataclass(frozen=True, eq=False)
class Bent:
    """A curve through points: a law, with its density multiplied by a factor that changes with age.

    The parameters are the law's, and then the logarithms of the factor at a few ages.
    """

    base: Named
    start: Reals
    ages: Reals
    name: str = "points"

    @classmethod
    def around(cls, base: Named, parameters: Reals, first: float, oldest: float) -> "Bent":
        law = base.law(parameters)
        end = min(max(float(law.upper_quantile(_LEFT)), 2 * first), _FARTHEST * oldest)
        last, offset = max(min(oldest, end / 1.5), 1.5 * first), min(float(law.quantile(0.5)), oldest) / 2
        seen = np.geomspace(first + offset, last + offset, _SEEN_POINTS) - offset
        ages = np.append(seen, np.geomspace(last, max(end, 1.5 * last), _TAIL_POINTS + 1)[1:])
        return cls(base, parameters, np.unique([rounded(age, 3) for age in ages]))

    @property
    def centre(self) -> Reals:
        return np.append(self.start, np.zeros(_BENDS))

    @property
    def spread(self) -> Reals:
        return np.append(self.base.spread, np.full(_BENDS, _BEND))

    def _rises(self, parameters: Reals) -> Reals:
        knots, places = np.linspace(0, _SEEN_POINTS - 1, _BENDS), np.arange(len(self.ages))
        hats = np.array([np.interp(places, knots, unit) for unit in np.eye(_BENDS)])
        left = self.base.survival(parameters[:, :-_BENDS], self.ages[:-1])
        rises = np.maximum(-np.diff(left, prepend=1, append=0), 1e-12) * np.exp(
            parameters[:, -_BENDS:] @ hats
        )
        return np.asarray(rises / rises.sum(axis=1, keepdims=True))

    def survival(self, parameters: Reals, times: Reals) -> Reals:
        left = np.clip((self.ages[:, None] - times) / np.diff(self.ages, prepend=0)[:, None], 0, 1)
        return self._rises(parameters) @ left

    def curve(self, parameters: Reals, total: float) -> Tree:
        heights = total * self._rises(parameters[None])[0].cumsum()
        return {"points": [[age, rounded(height, 6)] for age, height in zip(self.ages, heights, strict=True)]}

    def moves(self, before: Reals, after: Reals, growth: float) -> Moves:
        old, new = np.log(self._rises(np.array([before, after])))
        return {"points": (new - old + growth).tolist()}
