"""Prior against posterior, the filtered intensity through the history, and the filtered size density."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from reservecli.render.plots import canvas
from reservecli.render.table import printable
from reservecli.results.mixed_risk import CurvePoints, Learning, MixedRiskPrediction

HEIGHT = 7.0

_MOST_TICKS = 150
# A posterior this many times narrower than the picture gets a close-up.
_SPIKE = 8


def draw(strip: SubFigure, result: MixedRiskPrediction) -> None:
    learning = result._learning
    assert learning is not None
    strip.suptitle(printable(result.name or "Mixed risk process"), fontweight="bold")
    *upper, lower = strip.subfigures(1 + bool(learning.priors), 1, squeeze=False).flat
    for row in upper:
        for axes, name in zip(
            row.subplots(1, len(learning.priors), squeeze=False).flat, learning.priors, strict=True
        ):
            _structure(axes, printable(name), learning.priors[name], learning.posteriors[name])
    left, right = lower.subplots(1, 2, width_ratios=[3, 2])
    _intensity(left, result, learning)
    _size(right, result, learning)


def _law(axes: Axes, curve: CurvePoints, colour: str, label: str = "", width: float = 4) -> None:
    if curve.discrete:
        axes.vlines(curve.x, 0, curve.y, color=colour, linewidth=width, label=label)
    else:
        axes.plot(curve.x, curve.y, color=colour, label=label)
        axes.fill_between(curve.x, curve.y, color=colour, alpha=0.15, linewidth=0)


def _structure(axes: Axes, name: str, prior: CurvePoints, posterior: CurvePoints) -> None:
    _law(axes, prior, "#b4b9c2" if prior.discrete else canvas.GREY, "Prior", width=12)
    _law(axes, posterior, canvas.BLUE, "Posterior")
    axes.set(
        title=f"{name}: prior and posterior",
        xlabel=name,
        ylabel="Probability" if prior.discrete else "Density",
    )
    axes.set_ylim(bottom=0)
    low, high = axes.get_xlim()
    if prior.discrete or not posterior.x or _SPIKE * (posterior.x[-1] - posterior.x[0]) > high - low:
        axes.legend()
        return
    # Beside a spike the prior would lie flat on the axis, so each is drawn to its own height.
    axes.clear()
    for curve, colour, label in ((prior, canvas.GREY, "Prior"), (posterior, canvas.BLUE, "Posterior")):
        _law(axes, CurvePoints(curve.x, tuple(np.array(curve.y) / max(curve.y))), colour, label)
    axes.set(title=f"{name}: prior and posterior", xlabel=name, ylabel="Density, relative to its peak")
    axes.set_ylim(0, 1.9)
    axes.set_yticks([0, 0.5, 1])
    axes.legend(loc="upper left")
    close = axes.inset_axes((0.5, 0.68, 0.48, 0.3), yticks=[])
    _law(close, posterior, canvas.BLUE)
    close.set_ylim(bottom=0)
    close.locator_params(axis="x", nbins=3)
    close.tick_params(labelsize=8)


def _missing(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", color=canvas.GREY)
    axes.set(xticks=[], yticks=[])


def _intensity(axes: Axes, result: MixedRiskPrediction, learning: Learning) -> None:
    axes.set_title("Filtered intensity")
    now = result.observed.time
    if learning.intensity is None or now is None:
        _missing(axes, "Amounts alone say nothing of time.")
        return
    times, rates = np.array(learning.intensity.x), np.array(learning.intensity.y)
    if (times < now).any():
        axes.plot(times[times <= now], rates[times <= now], label="Given the claims until then")
    axes.plot(times[times >= now], rates[times >= now], "--", color=canvas.ORANGE, label="While no more come")
    if 0 < len(learning.times) <= _MOST_TICKS:
        axes.plot(
            learning.times,
            np.zeros(len(learning.times)),
            "|",
            color=canvas.RED,
            markersize=14,
            label="Claims",
        )
    axes.axvline(now, ymax=0.85, color=canvas.GREY, linewidth=0.8)
    axes.set(xlabel=f"Time, in {result.period}s", ylabel=f"Claims a {result.period}")
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
    axes.legend(loc="upper center", ncols=3)


def _size(axes: Axes, result: MixedRiskPrediction, learning: Learning) -> None:
    axes.set_title(
        "Filtered size of the next claim" if result.observed.time is None else "Filtered size of a claim now"
    )
    if learning.size is None or not learning.size.x:
        _missing(axes, "The size depends on a time that is unknown.")
        return
    top = learning.size.x[-1]
    seen = np.array(learning.amounts)
    if len(seen) > _MOST_TICKS and not learning.size.discrete:
        heights, edges = np.histogram(seen, 40, (0, top))
        axes.stairs(heights / len(seen) / np.diff(edges), edges, color=canvas.RED, label="Claims so far")
    elif len(seen := seen[seen <= top][:_MOST_TICKS]):
        axes.plot(seen, np.zeros(len(seen)), "|", color=canvas.RED, markersize=14, label="Claims so far")
    _law(axes, learning.size, canvas.BLUE, "Filtered")
    if result.band and result.band[0] < top:
        axes.axvspan(
            result.band[0], min(result.band[1] or top, top), color=canvas.GREEN, alpha=0.08, label="Band"
        )
    axes.set(xlabel="Size", ylabel="Probability" if learning.size.discrete else "Density")
    axes.set_ylim(bottom=0)
    canvas.amounts(axes.xaxis)
    axes.locator_params(axis="x", nbins=5)
    axes.legend()
