"""The search for peaks of the posterior that no slope leads to, such as the date of a brief rise in the rate.

Each variable in which a formula may turn is followed along its whole prior, through every value at which a
narrow feature meets a claim. Cutting its support at the turns puts each of them at the end of a cell, where
the lattice has nodes on every scale.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.maths.curves import crossing
from reservecli.maths.formula import Formula
from reservecli.maths.posterior import cells, profiles
from reservecli.maths.posterior.cells import Border, ContinuousVariable
from reservecli.maths.posterior.profiles import Profile
from reservecli.predictors.mixed_risk import features
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.spec.mixed_risk import COUNT, TIME, ClaimHistory

# Passes over the variables, each through the best point so far. One more is made only after a clear gain.
_PASSES, _GAIN = 4, 2.0
# Each cut adds a cell, which costs as much as a whole ordinary posterior.
_MOST_CUTS = 400
# The middle of a feature is looked for between every so many points of the grid, for so many claims at once.
_STRIDE, _CLAIMS_AT_ONCE = 9, 2**12

LogLikelihood = Callable[[Reals, Reals], Reals]


def hidden_turns(
    process: RiskProcess,
    history: ClaimHistory,
    likelihood: LogLikelihood,
    mode: Reals,
    known: Sequence[Border],
) -> list[Border]:
    """Borders at the turns of the posterior, along each variable that has a top other than the `mode`."""
    variables = [
        ContinuousVariable.of(place, prior)
        for place, (name, prior) in enumerate(zip(process.names, process.priors, strict=True))
        if name in process.continuous and any(features.may_turn(each.root, name) for each in process.formulas)
    ]
    if not variables:
        return []
    points, log_masses = cells.atoms(process.priors)
    is_continuous = np.array([name in process.continuous for name in process.names])
    starts = np.where(is_continuous, mode, points)
    lines = [_ascent(process, history, likelihood, variables, start) for start in starts]
    borders = []
    for variable, across in zip(variables, zip(*lines, strict=True), strict=True):
        top = max(
            line.heights.max(initial=-np.inf) + mass for line, mass in zip(across, log_masses, strict=True)
        )
        own = [each for each in known if each.axes == {variable.place}]
        found = [line.turns(top - mass) for line, mass in zip(across, log_masses, strict=True)]
        # A lone top needs no cut if it is the one that was climbed.
        found = [
            turns
            for turns, line in zip(found, across, strict=True)
            if len(turns) > 1 or line.shortfall(mode[0, variable.place]) > _GAIN
        ]
        cuts = list(variable.cut_by(own, mode[0]).cuts)
        for value, below, above in (turn for turns in found for turn in turns):
            if not any(below < cut < above for cut in cuts):
                cuts.append(value)
                borders.append(Border(frozenset([variable.place]), partial(_beyond, variable.place, value)))
            if len(borders) > _MOST_CUTS:
                raise profiles.too_many_peaks()
    return borders


def _beyond(place: int, value: float, points: Reals) -> Reals:
    return points[:, place] - value


def _ascent(
    process: RiskProcess,
    history: ClaimHistory,
    likelihood: LogLikelihood,
    variables: Sequence[ContinuousVariable],
    start: Reals,
) -> list[Profile]:
    """A profile along each variable, through the highest point that such profiles lead to."""
    point = start.copy()

    def along(place: int, values: Reals) -> Reals:
        process.effort.spend(len(values) * history.count)
        return likelihood(_moved(point, place, values), np.full(len(values), profiles.TOLERANCE))

    for _ in range(_PASSES):
        found, gain = [], 0.0
        for variable in variables:
            probes = np.concatenate([point[[variable.place]], *_probes(process, history, variable, point)])
            found.append(line := Profile.along(variable, partial(along, variable.place), probes))
            if len(line.values):
                gain += line.shortfall(point[variable.place])
                point[variable.place] = line.values[line.heights.argmax()]
        if gain < _GAIN or len(variables) == 1:
            break
    return found


def _moved(point: Reals, place: int, values: Reals) -> Reals:
    points = np.tile(point, (len(values), 1))
    points[:, place] = values
    return points


def _probes(
    process: RiskProcess, history: ClaimHistory, variable: ContinuousVariable, point: Reals
) -> Iterator[Reals]:
    """The middle and the flanks of each narrow feature, where it meets a claim or an end of the history."""
    now, undated = history.time or 0.0, history.count - len(history.times)
    times = np.concatenate([[0], np.full(undated, now), history.times, [now]])
    moments = np.column_stack([times, np.append(0, np.arange(history.count + 1.0))])
    for formula, centre in process.centres(process.names[variable.place]):
        used = np.array([name in formula.names for name in (TIME, COUNT)])
        distinct = np.unique(moments * used, axis=0)
        for some in np.array_split(distinct, 1 + len(distinct) // _CLAIMS_AT_ONCE):
            yield _narrow(process, formula, centre, variable, point, some)


def _narrow(
    process: RiskProcess,
    formula: Formula,
    centre: Formula,
    variable: ContinuousVariable,
    point: Reals,
    moments: Reals,
) -> Reals:
    """`moments` has rows of x and n."""

    def at(which: Formula, x: Reals, n: Reals, values: Reals) -> Reals:
        nodes = process.nodes(_moved(point, variable.place, values.ravel()), profiles.TOLERANCE)
        x, n = (np.broadcast_to(each, values.shape).ravel() for each in (x, n))
        process.effort.spend(values.size)
        return (evaluate(which, nodes, x, n) + np.zeros(values.size)).reshape(values.shape)

    grid, (x, n) = profiles.grid(variable)[::_STRIDE], moments.T[..., None]
    rows, places = np.nonzero(np.diff(at(centre, x, n, np.tile(grid, (len(x), 1))) > 0))
    x, n, low, high = x[rows], n[rows], grid[places, None], grid[places + 1, None]
    middles = crossing(partial(at, centre, x, n), low, high)
    widths = features.narrow_widths(lambda offsets: at(formula, x, n, middles + offsets), (high - low)[:, 0])
    return np.asarray((middles + widths[:, None] * np.array([-1, 0, 1]))[np.isfinite(widths)].ravel())
