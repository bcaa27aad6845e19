"""Refuses a process that is not one: a rate below 0, a size law out of range, or endless claims."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reservecli.errors import FieldPath, InputError
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.maths.curves import survey
from reservecli.maths.formula import Formula
from reservecli.maths.laws import Law, as_table
from reservecli.predictors.mixed_risk.nodes import Nodes
from reservecli.predictors.mixed_risk.process import ROUNDING, RiskProcess, evaluate
from reservecli.spec.laws import POSITIVE
from reservecli.spec.mixed_risk import COUNT, TIME, ClaimHistory

# Levels of each prior, from either end, at which the formulas are checked.
_TAILS = np.array([0.5, 0.25, 0.05, 1e-3, 1e-12])
# Values of each table that are checked, by the number of variables, and values in all.
_MOST_ATOMS = {1: 10_000, 2: 48, 3: 13}
_MOST_VALUES = 2**21
# Numbers of further claims at which the formulas are checked.
_FURTHER = np.concatenate([np.arange(12.0), np.floor(12 * 2.0 ** np.arange(0, 30))])
# A suspected pole is looked at so many times, on so many points.
_ZOOMS, _FIRST_ZOOM, _ZOOM = 8, 1024, 32
# Over three zooms, the mass beside a pole of order 0.97 falls to this share. At order 1 it does not fall.
_UNFADING = 0.75
_SUSPECTS = 50


def _spread(prior: Law, dimension: int, tails: Reals) -> Reals:
    """Values all over the prior, the middle ones first."""
    if table := as_table(prior):
        places = np.linspace(0, len(table.values) - 1, min(len(table.values), _MOST_ATOMS[dimension]))
        return np.take(table.values, np.rint(places).astype(np.int64))
    values = np.column_stack([prior.quantile(tails), prior.upper_quantile(tails)]).ravel()[1:]
    return values[(np.abs(values) > 1e-100) | (prior.cdf(-math.ulp(0)) > 0)]


def _grid(process: RiskProcess, tails: Reals) -> Nodes:
    dimension = len(process.priors)
    points = list(itertools.product(*(_spread(prior, dimension, tails) for prior in process.priors)))
    return process.nodes(np.array(points).reshape(len(points), dimension), 1.0)


def checked(process: RiskProcess, history: ClaimHistory, horizon: float) -> RiskProcess:
    """The process, with its last count, if it is valid up to the end of the horizon."""
    end = (history.time or 0) + horizon
    nodes = _grid(process, _TAILS)
    times = np.concatenate([[1e-9 * end], end * (np.arange(256) + 0.618) / 256, [end]])
    _refuse_poles(process, process.typical, 0, end, history.count)
    if history.time:
        # A pole may move with Θ. One in the past is ruled out by the history, but not one that is ahead.
        _refuse_poles(process, _grid(process, _TAILS[:-1]), history.time, end, history.count)
    process = replace(process, last_count=_last_count(process, nodes, times[::8]))
    counts = np.concatenate([_FURTHER[history.count > _FURTHER], history.count + _FURTHER])
    counts = np.minimum(counts, process.last_count)
    fine = np.concatenate([survey(end)[1:], np.linspace(0, end, 4097)[1:]])
    coarse = times[:: 1 + len(nodes) * len(times) * len(counts) // _MOST_VALUES]
    for sample in ((nodes, coarse, counts), (nodes, times, counts[:1]), (process.typical, fine, counts)):
        if fault := _fault(process, *sample):
            raise fault
    if history.time is not None and process.last_count == math.inf:
        _refuse_explosion(process, nodes, np.linspace(history.time, end, 34)[1:-1])
    _refuse_edges(process, nodes, history)
    return process


def _refuse_edges(process: RiskProcess, nodes: Nodes, history: ClaimHistory) -> None:
    """An amount or a time of 0, where a density is often 0 or infinite and says nothing of Θ."""
    if len(nil := np.flatnonzero(history.amounts == 0)) and process.size.law in (
        "gamma",
        "lognormal",
        "weibull",
    ):
        law, valid = process.law(nodes, history.time or 0, nil[0])
        if (valid & ~np.isfinite(law.log_density(0.0))).any():
            raise InputError(
                f"this history has probability zero, since the {process.size.law} law gives no amount of 0. "
                "Leave out the claims that were closed without a payment.",
                _field(history),
            )
    if (history.times == 0).any() and np.isnan(process.intensity(nodes, 0, 0)).any():
        raise InputError(
            "a claim came at time 0, where the rate is not finite. Give it a later time, such as the middle "
            "of its day.",
            _field(history),
        )


def impossible(process: RiskProcess, history: ClaimHistory) -> InputError:
    """For a history whose likelihood is 0. Names a claim that cannot be, where one alone is to blame."""
    dated = len(history.times) == history.count
    times, counts = history.times if dated else np.zeros(history.count), np.arange(float(history.count))

    def culprit(chances: Callable[[Nodes, Integers], Reals]) -> int | None:
        every = np.arange(history.count)
        suspects = np.flatnonzero(chances(process.typical, every)[0] + 0 * every == -np.inf)[:_SUSPECTS]
        guilty = suspects[(chances(_grid(process, _TAILS), suspects) + 0 * suspects == -np.inf).all(axis=0)]
        return int(guilty[0]) if len(guilty) else None

    def sizes(nodes: Nodes, k: Integers) -> Reals:
        return process.law(nodes, times[None, k], counts[None, k])[0].log_density(history.amounts[None, k])

    def rates(nodes: Nodes, k: Integers) -> Reals:
        return np.log(process.intensity(nodes, times[None, k], counts[None, k]))

    reason = "no one value gives a rate above 0 at every claim and allows every amount"
    if (dated or TIME not in process.size_names) and (k := culprit(sizes)) is not None:
        reason = f"the size law cannot give the amount {history.amounts[k]:.15g}"
    elif (dated or TIME not in process.rate.names) and (k := culprit(rates)) is not None:
        reason = (
            f"the rate is 0 at the claim of time {times[k]:.15g}" if dated else f"the rate is 0 at n = {k}"
        )
    return InputError(
        f"this history has probability zero under every value of the structure: {reason}. Check the claims, "
        "or widen the prior or the size law.",
        _field(history),
    )


def _field(history: ClaimHistory) -> FieldPath:
    return "observed", "claims" if history.information == "full_history" else "amounts"


def later_fault(process: RiskProcess, end: float, count: int) -> InputError | None:
    """What is wrong with the process after the horizon, where only the next claim is concerned."""
    return _fault(process, process.typical, end + survey(1e6)[1:], np.array([float(count)]))


def _fault(process: RiskProcess, nodes: Nodes, times: Reals, counts: Reals) -> InputError | None:
    x, n = times[None, :, None], counts[None, None, :]

    def first(formula: Formula, values: Reals, wrong: Flags) -> tuple[float, str]:
        place = np.unravel_index(wrong.argmax(), wrong.shape)
        at = dict(zip(process.names, nodes.values[place[0]], strict=True))
        at |= {TIME: times[place[1]], COUNT: counts[place[2]]}
        named = ", ".join(f"{name} = {value:.6g}" for name, value in at.items() if name in formula.names)
        return float(np.broadcast_to(values, wrong.shape)[place]), f" at {named}" if named else ""

    rate = evaluate(process.rate, nodes, x, n)
    if (wrong := rate < -ROUNDING).any():
        value, where = first(process.rate, rate, wrong)
        return InputError(
            f"the rate is negative, {value:.6g}{where}. Change the formula or the prior, or write "
            "max(0, ...).",
            ("rate",),
        )
    # Far out, a formula may be undefined by overflow alone.
    tame = ((np.abs(nodes.values) < 100) | (nodes.values == process.typical.values)).all(axis=1)
    modest = (n <= counts.min() + 12) & (x <= times.min() + 100) & tame[:, None, None]
    if (wrong := np.isnan(rate) & modest).any():
        return InputError(f"the rate is undefined{first(process.rate, rate, wrong)[1]}.", ("rate",))
    given = {name: evaluate(formula, nodes, x, n) for name, formula in process.size.formulas.items()}
    discrete = np.array([name not in process.continuous for name in process.names], dtype=bool)
    exact = (discrete | (nodes.values == process.typical.values)).all(axis=1)[:, None, None]
    for name, values in given.items():
        low = given["low"] if name == "high" else 0 if name != "meanlog" else -np.inf
        # Likewise a parameter may be 0 by underflow alone.
        doubtful = np.isnan(values) | ((values == low) & (name in POSITIVE or name == "high") & exact)
        wrong = (values < low) | (doubtful & modest)
        if (wrong := wrong & (rate != 0)).any():
            value, where = first(process.size.formulas[name], values, wrong)
            demand = {"high": "above `low`", "meanlog": "a number"}.get(
                name, "above 0" if name in POSITIVE else "0 or more"
            )
            return InputError(f"must be {demand}, but is {value:.6g}{where}.", ("size", name))
    if process.size.values and min(process.size.values) < 0:
        return InputError("a claim's size must be 0 or more.", ("size", "values"))
    return None


def _last_count(process: RiskProcess, nodes: Nodes, times: Reals) -> float:
    """The first count at which the rate is nowhere above 0."""

    def stopped(counts: Reals) -> Flags:
        rate = evaluate(process.rate, nodes, times[None, :, None], counts[None, None, :])
        return np.asarray((rate <= ROUNDING * scale).all(axis=(0, 1)))

    if COUNT not in process.rate.names:
        return math.inf
    scale = np.minimum(np.abs(evaluate(process.level, nodes, 0, np.zeros((1, 1, 1)))), 1)
    ends = stopped(_FURTHER)
    if not ends.any():
        return math.inf
    low, high = _FURTHER[max(int(ends.argmax()) - 1, 0)], _FURTHER[ends.argmax()]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if stopped(np.array([middle]))[0] else (middle, high)
    # A rate that only fades, as exp(−n) does, is still above 0 one claim later.
    fading = (evaluate(process.rate, nodes, times[None, :], high + 1) > 0).any()
    return (
        math.inf
        if fading and (evaluate(process.rate, nodes, times[None, :], high) > 0).any()
        else float(high)
    )


def _refuse_explosion(process: RiskProcess, nodes: Nodes, times: Reals) -> None:
    """Endless claims come in a finite time if Σ 1/λₙ is finite: if λₙ outgrows n log n."""
    if COUNT not in process.rate.names:
        return

    def growth(power: int) -> Reals:
        counts = 10.0 ** (power * np.array([1, 2, 4]))
        rates = evaluate(process.rate, nodes, times[None, :, None], counts[None, None, :])
        return np.asarray(np.log(rates / (counts * np.log(counts))))

    # The further out the surer, unless a part of the formula overflows there.
    far = growth(60)
    first, second, third = np.moveaxis(np.where(far[..., -1:] < np.inf, far, growth(15)), -1, 0)
    # A power of n barely above 1 shows in the bend long before it overtakes the logarithm.
    if ((third == np.inf) | (third - second > 0.05) | (third - 2 * second + first > 0.125)).any():
        raise InputError(
            "the process explodes: the rate grows so fast with n that infinitely many claims may come within "
            "the horizon. Let it grow no faster than n does, or cap it with min.",
            ("rate",),
        )


def _refuse_poles(process: RiskProcess, nodes: Nodes, start: float, end: float, count: int) -> None:
    """Closes in on the highest rate. If it rises as 1/distance does, or faster, its integral is infinite."""
    if TIME not in process.rate.names:
        return
    nodes, _ = nodes.distinct(process.shape.names)
    low, high = np.full((2, len(nodes), 1), [[[start]], [[end]]], dtype=float)
    increments = []
    for points in (_FIRST_ZOOM, *[_ZOOM] * (_ZOOMS - 1)):
        step = (high - low) / points
        times = low + step * (np.arange(points) + 0.5)
        rate = evaluate(process.rate, nodes, times, count)
        peak = np.take_along_axis(times, np.nan_to_num(rate, nan=0).argmax(axis=1, keepdims=True), axis=1)
        increments.append(np.sort(np.abs(rate))[:, points // 2, None] * step)
        low, high = np.maximum(peak - step, start), np.minimum(peak + step, end)
    if (poles := (increments[-1] > _UNFADING * increments[-4]) & (increments[-4] > 0)).any():
        raise InputError(
            f"the process explodes at x = {round(peak[poles][0], 9):.6g}: the rate has no finite integral "
            "there, so infinitely many claims come. Change the formula, or shorten the horizon.",
            ("rate",),
        )
