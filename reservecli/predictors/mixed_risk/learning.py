"""What the plot shows: the structure before and after, and the filtered intensity and size density.

Dettweiler, Theorem 3.11. These curves are for the eye, and are good to about one per cent.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Law, as_table
from reservecli.maths.posterior.cubature import Means
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk import dated
from reservecli.predictors.mixed_risk.figures import PredictionProblem
from reservecli.predictors.mixed_risk.filtering import Filter
from reservecli.predictors.mixed_risk.nodes import pooled
from reservecli.predictors.mixed_risk.process import RiskProcess
from reservecli.results.mixed_risk import CurvePoints, Learning
from reservecli.spec.mixed_risk import TIME, ClaimHistory

# Points on a curve, and bins of a posterior: as many as a picture can show.
_POINTS = 240
_BINS = 60
_SHOWN = (0.001, 0.999)
_MOST_JUMPS = 100
_MOST_COMPONENTS = 4000
# A heavy tail is shown up to this many upper quartiles.
_WIDEST = 10
# Reweighted nodes are laid afresh once they are worth less than this share of what they were.
_WORN = 0.5


def learning(problem: PredictionProblem, rule: Means, names: Sequence[str]) -> Learning:
    process, history = problem.given.process, problem.given.history
    sample = problem.given.quick.sample()
    return Learning(
        priors={name: _prior(prior) for name, prior in zip(names, process.priors, strict=True)},
        posteriors={
            name: _masses(rule.points[:, k], rule.weights)
            if as_table(prior)
            else _density(sample[0][:, k], sample[1])
            for k, (name, prior) in enumerate(zip(names, process.priors, strict=True))
        },
        intensity=None if history.time is None else _intensity(problem, rule, history.time),
        size=_size(process, history, rule),
        times=tuple(history.times.tolist()),
        amounts=tuple(history.amounts.tolist()),
    )


def _curve(x: Reals, y: Reals, discrete: bool = False) -> CurvePoints:
    shown = np.isfinite(x) & np.isfinite(y)
    return CurvePoints(tuple(x[shown].tolist()), tuple(y[shown].tolist()), discrete)


def _prior(prior: Law) -> CurvePoints:
    if table := as_table(prior):
        return CurvePoints(table.values, table.probabilities, discrete=True)
    low, high = prior.quantile(np.array([0, 1.0]))
    values = np.linspace(low, high if high < np.inf else prior.quantile(0.995), _POINTS)
    return _curve(values, np.exp(prior.log_density(values)))


def _masses(values: Reals, weights: Reals) -> CurvePoints:
    atoms, which = np.unique(values, return_inverse=True)
    return _curve(atoms, pooled(which, weights), discrete=True)


def _density(values: Reals, weights: Reals) -> CurvePoints:
    order = np.argsort(values)
    below = weights[order].cumsum() - weights[order] / 2
    low, high = np.interp(_SHOWN, below, values[order])
    edges = np.linspace(low, high, _BINS + 1)
    masses = np.diff(np.interp(edges, values[order], below))
    # The scatter of the sample shows as ripples.
    masses[1:-1] = np.convolve(masses, [0.25, 0.5, 0.25], "valid")
    return _curve((edges[:-1] + edges[1:]) / 2, masses / np.diff(edges))


def _size(process: RiskProcess, history: ClaimHistory, rule: Means) -> CurvePoints | None:
    """The density of a claim that comes now: g̃ = E[λ g] / E[λ]. Dettweiler (74).

    The means are over the posterior `rule`, λ is `rates`, and g the density of `law`.
    """
    if history.time is None and TIME in process.size_names:
        return None
    now, nodes = history.time or 0, process.nodes(rule.points, LOOSE)
    rates = np.nan_to_num(process.intensity(nodes, now, history.count))
    weights = rule.weights * (rates if history.time is not None and rates.any() else 1)
    few, which = nodes.distinct(process.size_names)
    weights = pooled(which, weights) / weights.sum()
    if process.size.law == "table":
        return _prior(process.size.constant)
    law, _ = process.law(few, now, history.count)
    if process.size.law == "fixed":
        values = law.quantile(0.5) + np.zeros(len(few))
        return (_density if process.size_names & process.continuous else _masses)(values, weights)
    heaviest = np.argsort(-weights)[:_MOST_COMPONENTS]
    law, valid = process.law(few[heaviest], np.array([[now]]), history.count)
    weights = weights[heaviest] * valid[:, 0] / weights[heaviest].sum()
    # The likeliest Θ sets the width, which one far out in the prior would stretch without end.
    top = min(np.ravel(law.quantile(0.995))[0], _WIDEST * np.ravel(law.quantile(0.75))[0])
    amounts = np.linspace(0, top, _POINTS + 1)[1:]
    return _curve(amounts, weights @ (np.exp(law.log_density(amounts[None])) + np.zeros((len(weights), 1))))


def _intensity(problem: PredictionProblem, rule: Means, now: float) -> CurvePoints:
    """Through a history whose times are known, and on through the horizon for as long as no claim comes."""
    history = problem.given.history
    ahead = np.linspace(now, now + problem.horizon, _POINTS // 3)
    path = list(_filtered(problem.given.process, history, ahead, rule))
    if history.information == "full_history" and now:
        jumps = history.times if history.count <= _MOST_JUMPS else history.times[:0]
        times = np.sort(np.concatenate([np.linspace(0, now, _POINTS)[1:], jumps, np.nextafter(jumps, 0)]))
        path = [*_filtered(problem.given.process, history, times[times > 0], None), *path]
    return _curve(*np.array(path).T)


def _filtered(
    process: RiskProcess, history: ClaimHistory, times: Reals, rule: Means | None
) -> Iterator[tuple[float, float]]:
    """λ̃ = E[λ | the history up to then], at each time. Dettweiler, Theorem 3.11, Corollaries 3.12, 3.14.

    λ is `rates`, and `weights` are the posterior's. The numerator in Corollary 3.14 lacks its factor λ. The
    rule, if any, is the posterior's at the first time.
    """
    undated = history.count - len(history.times)
    counts = undated + np.searchsorted(history.times, times, "right")
    weights = np.ones(1)
    for k, (time, count) in enumerate(zip(times.tolist(), counts.tolist(), strict=True)):
        if k and rule:
            new = slice(counts[k - 1] - undated, count - undated)
            stretch = dated.Stretch(
                times[k - 1], time, counts[k - 1], history.times[new], history.amounts[undated:][new]
            )
            logs = np.nan_to_num(
                dated.log_likelihood(process, process.nodes(rule.points, LOOSE), stretch), nan=-np.inf
            )
            weights = weights * np.exp(logs - logs.max())
            weights /= weights.sum()
        elif rule:
            weights = rule.weights
        worn = rule and process.continuous and not _WORN * (weights @ weights) <= rule.weights @ rule.weights
        if not rule or (worn and not undated):
            earlier = ClaimHistory(history.information, time, history.amounts[:count], history.times[:count])
            rule = Filter.given(process, earlier).means(lambda nodes: np.empty((0, len(nodes))), 0)
            weights = rule.weights
        rates = process.intensity(process.nodes(rule.points, LOOSE), time, count)
        yield time, float(np.nansum(weights * rates))
