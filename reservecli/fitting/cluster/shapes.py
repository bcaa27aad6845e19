"""The candidates for the law of a delay or of a payment's age, with weak priors on their parameters."""

import math
from typing import Protocol

import numpy as np

from reservecli.fitting.contract import SpecMapping, rounded
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Law
from reservecli.spec.laws import FORMS

# The priors' standard deviations, on the scale of logarithms. A few dozen claims outweigh them.
_SCALE, _FORM, _JUMP, _BEND = 2.0, 1.0, 3.0, 0.7
# A free curve is written with so many points, up to this cumulative hazard: 1 in 10,000 is then left.
_POINTS, _LAST_HAZARD = 16, 9.2
# The points are evenly spaced in this power of the cumulative hazard, so closer where more is paid.
_SPACING = 0.7

Moves = dict[str, float | list[float]]


class LawFamily(Protocol):
    """A family of laws on times in periods."""

    @property
    def name(self) -> str: ...

    @property
    def centre(self) -> Reals: ...

    @property
    def spread(self) -> Reals: ...

    def survival(self, parameters: Reals, times: Reals) -> Reals:
        """As [point, time], from parameters as [point, parameter]. Each point may have its own times."""

    def curve(self, parameters: Reals, total: float) -> SpecMapping:
        """As a spec's `development`."""

    def moves(self, before: Reals, after: Reals, growth: float) -> Moves:
        """The changes in the logarithms of that curve's keys, where that of the total is `growth`."""


@frozen(eq=False)
class NamedLaw:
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

    def written(self, parameters: Reals) -> SpecMapping:
        values = (rounded(float(value)) for value in self._values(parameters))
        return {"law": self.name, **dict(zip(self.keys, values, strict=True))}

    def curve(self, parameters: Reals, total: float) -> SpecMapping:
        return {"total": rounded(total), "timing": self.written(parameters)}

    def changes(self, before: Reals, after: Reals, prefix: str) -> Moves:
        return {prefix + key: float(change) for key, change in zip(self.keys, after - before, strict=True)}

    def moves(self, before: Reals, after: Reals, growth: float) -> Moves:
        return {"total": growth, **self.changes(before, after, "timing.")}


def named(mean: float) -> list[NamedLaw]:
    """The simplest first. `mean` is that of the values seen."""
    scale = math.log(mean)
    rows: list[tuple[str, dict[str, tuple[float, float]]]] = [
        ("exponential", {"mean": (scale, _SCALE)}),
        ("gamma", {"shape": (0, _FORM), "scale": (scale, _SCALE)}),
        ("weibull", {"shape": (0, _FORM), "scale": (scale, _SCALE)}),
        ("lognormal", {"meanlog": (scale, _SCALE), "sdlog": (0, _FORM)}),
        ("pareto", {"shape": (1, _FORM), "scale": (scale + 1, _SCALE)}),
    ]
    return [NamedLaw(name, tuple(priors), *np.array(list(priors.values())).T) for name, priors in rows]


def fixed(value: float) -> NamedLaw:
    return NamedLaw("fixed", ("value",), np.array([math.log(value)]), np.zeros(1))


@frozen(eq=False)
class Free:
    """A hazard that is straight between the `knots`, and level before the first and after the last.

    So its tail is exponential, and the early ages have no say in it. The parameters are the logarithm of the
    hazard at the first knot, its changes from knot to knot, and its jump before the first.
    """

    knots: Reals
    mean: float
    name: str = "points"

    @property
    def centre(self) -> Reals:
        return np.append(-math.log(self.mean), np.zeros(len(self.knots)))

    @property
    def spread(self) -> Reals:
        return np.array([_SCALE, _SCALE, *[_BEND] * (len(self.knots) - 2), _JUMP])

    def _hazard(self, parameters: Reals, times: Reals) -> Reals:
        """The cumulative one."""
        rates = np.exp(parameters[:, :-1].cumsum(axis=1)).T[..., None]
        found = rates[0] * np.exp(parameters[:, -1:]) * np.minimum(times, self.knots[0])
        for knot, width, low, high in zip(self.knots, np.diff(self.knots), rates, rates[1:], strict=False):
            passed = np.clip(times - knot, 0, width)
            found += passed * (low + (high - low) / (2 * width) * passed)
        return np.asarray(found + rates[-1] * np.maximum(times - self.knots[-1], 0))

    def survival(self, parameters: Reals, times: Reals) -> Reals:
        return np.exp(-self._hazard(parameters, times))

    def _ages(self, parameters: Reals) -> Reals:
        last = self.knots[-1] + _LAST_HAZARD / math.exp(parameters[:-1].sum())
        grid = np.geomspace(self.knots[0], last, 1000)
        hazards = self._hazard(parameters[None], grid)[0] ** _SPACING
        steps = np.linspace(hazards[0], max(_LAST_HAZARD**_SPACING, hazards[0]), _POINTS)
        return np.unique([rounded(age, 3) for age in np.interp(steps, hazards, grid)])

    def _rises(self, parameters: Reals, ages: Reals) -> Reals:
        """Each point is moved by the mean sag of the curve beside it: chords overstate a reserve."""
        edges = np.append(0, ages)
        left, middles = (self.survival(parameters[None], at)[0] for at in (edges, ages - np.diff(edges) / 2))
        sags = 2 / 3 * ((left[1:] + left[:-1]) / 2 - middles)
        # Of two unlike sags the smaller is taken, so that a sharp corner does not drag a long chord.
        shifts = np.where(abs(sags[1:]) < abs(sags[:-1]), sags[1:], sags[:-1])
        shifts = np.clip((sags[1:] + sags[:-1]) / 2, -1.5 * abs(shifts), 1.5 * abs(shifts))
        return np.asarray(np.maximum(-np.diff(left[1:-1] - shifts, prepend=1, append=0), 1e-12))

    def curve(self, parameters: Reals, total: float) -> SpecMapping:
        ages = self._ages(parameters)
        heights = np.minimum(self._rises(parameters, ages).cumsum(), 1) * total
        return {"points": [[age, rounded(height)] for age, height in zip(ages, heights, strict=True)]}

    def moves(self, before: Reals, after: Reals, growth: float) -> Moves:
        ages = self._ages(before)
        return {
            "total": growth,
            "points": np.log(self._rises(after, ages) / self._rises(before, ages)).tolist(),
        }
