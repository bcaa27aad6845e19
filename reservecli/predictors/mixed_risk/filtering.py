"""The posterior of Θ given each kind of information, and means over it. Dettweiler, Section 3."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.formula import Formula
from reservecli.maths.logs import log_product
from reservecli.maths.posterior.cells import Border
from reservecli.maths.posterior.cubature import Cubature, Means
from reservecli.maths.posterior.patches import LOOSE, STRICT
from reservecli.predictors.mixed_risk import dated, search, undated, validity
from reservecli.predictors.mixed_risk.nodes import Nodes
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.spec.mixed_risk import COUNT, TIME, ClaimHistory

# With more claims than this, the bend that each makes in the likelihood is left to a finer lattice.
_MOST_KINKS = 200
# With so many claims and two coupled variables, a polynomial is quicker than the likelihood.
_DEAR_HISTORY = 1000
# Past these tails of its prior, a frequency is not cut into turns, of which there would be no end.
_UNLIKELY = 1e-6


@frozen(eq=False)
class Filter:
    """`quick` is the same posterior, with its likelihood interpolated where that is dear."""

    process: RiskProcess
    history: ClaimHistory
    posterior: Cubature
    quick: Cubature

    @classmethod
    def given(
        cls, process: RiskProcess, history: ClaimHistory, horizon: float = 0, amounts: Sequence[float] = ()
    ) -> "Filter":
        """Ready for figures over the horizon that cut the size law at these amounts."""

        def likelihood(points: Reals, tolerance: Reals) -> Reals:
            if not len(points):
                return np.empty(0)
            return log_likelihood(process, process.nodes(points, tolerance), history)

        borders = [
            *_support(process, history),
            *_kinks(process, history, horizon, amounts),
            *_half_turns(process, history),
        ]
        posterior = Cubature.locate(process.priors, likelihood, borders)
        if posterior is None:
            raise validity.impossible(process, history)
        if turns := search.hidden_turns(process, history, likelihood, posterior.mode, borders):
            posterior = Cubature.locate(process.priors, likelihood, [*borders, *turns]) or posterior
        return cls(
            process, history, posterior, posterior.interpolated() if _is_dear(process, history) else posterior
        )

    @property
    def mode(self) -> Nodes:
        return self.process.nodes(self.posterior.mode, STRICT)

    def means(self, figures: Callable[[Nodes], Reals], rows: int) -> Means:
        """E[F(Θ) | history] = ∫ F(y) L(y) β(dy) / ∫ L(y) β(dy). Dettweiler, Lemma 3.1.

        F is each row of `figures`, in logs, β is `process.priors`, and L is `log_likelihood`. With the total
        for F this is Propositions 3.2 and 3.5, and with the first claim it is Propositions 3.6 and 3.7.
        """

        def at(points: Reals, tolerance: Reals) -> Reals:
            return figures(self.process.nodes(points, tolerance))

        if self.quick is not self.posterior:
            with suppress(AccuracyError):
                if not np.isnan((found := self.quick.means(at, rows)).logs).any():
                    return found
        return self.posterior.means(at, rows)


def _is_dear(process: RiskProcess, history: ClaimHistory) -> bool:
    if history.count - len(history.times) >= undated.MANY and not undated.has_closed_form(process):
        return history.time is not None
    coupled = max(len(names & process.continuous) for names in (process.shape.names, process.size_names))
    return coupled > 1 and history.count >= _DEAR_HISTORY


def log_likelihood(process: RiskProcess, nodes: Nodes, history: ClaimHistory) -> Reals:
    """The undated claims come first, and end where the dated ones begin.

    With only the last claim's time T known, a homogeneous process has λⁿ exp(−Tλ) ∏ g(Xᵢ), up to a constant:
    Dettweiler (67). n is `history.count`, and T is `turn`.
    """
    if history.time is None:
        return undated.amounts_alone(process, nodes, history.amounts, None)
    before = history.count - len(history.times)
    turn = 0.0 if not before else history.times[0] if len(history.times) else history.time
    stretch = dated.Stretch(turn, history.time, before, history.times, history.amounts[before:])
    logs = dated.log_likelihood(process, nodes, stretch)
    if before:
        logs = log_product(logs, undated.log_likelihood(process, nodes, history.amounts[:before], turn))
    return logs


def _border(process: RiskProcess, formula: Formula, side: Callable[[Nodes], Reals], width: int = 1) -> Border:
    axes = frozenset(place for place, name in enumerate(process.names) if name in formula.names)
    return Border(axes, lambda points: process.nodes(points, LOOSE).each(formula.names, side, width))


def _support(process: RiskProcess, history: ClaimHistory) -> Iterator[Border]:
    """Where an end of a uniform size law passes the first of the amounts."""
    if process.size.law != "uniform" or not history.count:
        return
    full = len(history.times) == history.count
    # [node, claim, time at which it may have come].
    moments = history.times[None, :, None] if full else np.array([[[0, history.time or 0]]])
    counts, amounts = np.arange(history.count, dtype=float)[None, :, None], history.amounts[None, :, None]

    def margin(formula: Formula, sign: int, nodes: Nodes) -> Reals:
        gaps = sign * (evaluate(formula, nodes, moments, counts) - amounts)
        return np.asarray(gaps.max(axis=2).min(axis=1) + np.zeros(len(nodes)))

    for name, sign in (("low", -1), ("high", 1)):
        formula = process.size.formulas[name]
        yield _border(process, formula, partial(margin, formula, sign), history.count)


def _kinks(
    process: RiskProcess, history: ClaimHistory, horizon: float, amounts: Sequence[float]
) -> Iterator[Border]:
    """Where a formula bends at a claim, and where it bends or has a bump at an end of history or horizon."""
    now, count = history.time or 0.0, history.count
    future = [(now, count), (now + horizon, count)]
    past = [(0.0, 0)]
    if len(history.times) <= _MOST_KINKS:
        past += zip(history.times.tolist(), range(count - len(history.times), count), strict=True)
    own = process.switches()

    def side(switch: Formula, x: float, n: int, nodes: Nodes) -> Reals:
        return evaluate(switch, nodes, x, n) + np.zeros(len(nodes))

    centres = [
        centre for name in process.names if name in process.continuous for _, centre in process.centres(name)
    ]
    for switch in dict.fromkeys([*process.switches(amounts), *centres]):
        moments = [*future, *(past if switch in own else past[:1] if switch in centres else ())]
        for x, n in dict.fromkeys(
            (x * (TIME in switch.names), n * (COUNT in switch.names)) for x, n in moments
        ):
            yield _border(process, switch, partial(side, switch, x, n))


def _half_turns(process: RiskProcess, history: ClaimHistory) -> Iterator[Border]:
    """An unknown frequency gives the likelihood a peak for each turn in the history. Each gets a cell."""

    def side(angle: Formula, points: Reals) -> Reals:
        nodes = process.nodes(np.clip(points, *likely), LOOSE)
        turned = evaluate(angle, nodes, history.time or 0, 0) - evaluate(angle, nodes, 0, 0)
        # The shift keeps a whole number of turns from changing sign by rounding.
        return np.asarray(np.sin(turned + 1))

    if not any(angle.names & process.continuous for angle in process.angles):
        return
    likely = np.array([prior.quantile(np.array([_UNLIKELY, 1 - _UNLIKELY])) for prior in process.priors]).T
    for angle in process.angles:
        for place, name in enumerate(process.names):
            if name in angle.names:
                yield Border(frozenset([place]), partial(side, angle))
