"""The process given Θ: its rate λ(x, n) and its size law, on arrays whose first axis is the nodes'."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace
from functools import cached_property, reduce

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.maths.formula import Formula, Operation, Term
from reservecli.maths.laws import Law, Values, as_table
from reservecli.maths.posterior.cells import atoms
from reservecli.maths.posterior.patches import STRICT
from reservecli.predictors.mixed_risk import features
from reservecli.predictors.mixed_risk.effort import Effort
from reservecli.predictors.mixed_risk.nodes import Nodes
from reservecli.spec.laws import FORMS, POSITIVE, LawSpec
from reservecli.spec.mixed_risk import COUNT, TIME

# From a law with arrays as parameters to the logs of some of its figures.
Measures = Callable[[Law], Sequence[Reals]]

# A rate that is negative by less than this is 0 but for rounding, as 1 − 0.1n may be.
ROUNDING = 1e-12
# The parameters at which a size law's support ends.
_ENDS = ("low", "high", "value")
_SCALES = ("mean", "scale", "value")
# Levels of the priors, times and counts, over which a formula that never changes sign is taken to keep it.
_CORNERS = np.array([1e-12, 1e-3, 0.1, 0.3, 0.5, 0.7, 0.9, 1 - 1e-3, 1 - 1e-12])
_SOME_TIMES, _SOME_COUNTS = np.append(0, np.geomspace(1e-6, 1e6, 49)), np.array([0.0, 1, 30, 1e6])


def evaluate(formula: Formula, nodes: Nodes, x: Values, n: Values) -> Reals:
    """With as many axes as x or n has, but of length 1 along those on which it does not depend."""
    ndim = max(np.ndim(x), np.ndim(n), 1)
    values = formula(**nodes.variables(ndim), **{TIME: x, COUNT: n})
    return values.reshape((1,) * (ndim - values.ndim) + values.shape)


@frozen(eq=False)
class RiskProcess:
    """After `last_count` claims the rate is 0 for good."""

    names: tuple[str, ...]
    priors: tuple[Law, ...]
    rate: Formula
    size: LawSpec
    last_count: float = math.inf
    effort: Effort = field(default_factory=Effort)

    def nodes(self, points: Reals, tolerance: Reals | float) -> Nodes:
        return Nodes(self.names, points, np.zeros(len(points)) + tolerance)

    @cached_property
    def typical(self) -> Nodes:
        """One node in the middle of the prior."""
        points, masses = atoms(self.priors)
        return self.nodes(points[[masses.argmax()]], STRICT)

    @cached_property
    def size_names(self) -> frozenset[str]:
        return frozenset(name for formula in self.size.formulas.values() for name in formula.names)

    @cached_property
    def level(self) -> Formula:
        """The factors of the rate that depend on Θ alone. They stay outside every sum over claims."""
        return self._product(lambda names: not names & {TIME, COUNT})

    @cached_property
    def shape(self) -> Formula:
        """The other factors."""
        return self._product(lambda names: bool(names & {TIME, COUNT}))

    @cached_property
    def without_scale(self) -> "RiskProcess":
        return replace(self, rate=self.shape)

    @cached_property
    def contagion(self) -> Formula:
        """The factors that depend on the count."""
        return self._product(lambda names: COUNT in names)

    @property
    def separable(self) -> bool:
        """Whether the rate is a function of time, times one of the count."""
        return TIME not in self.contagion.names

    @cached_property
    def linear(self) -> bool:
        """Whether the rate is a + b·n."""
        return features.degree(self.rate.root, COUNT) <= 1

    @cached_property
    def scaled_linearly(self) -> bool:
        """Whether the size is a + b·n times something whose law is free of n."""
        return all(
            features.degree(formula.root, COUNT) <= (name in _SCALES)
            for name, formula in self.size.formulas.items()
        )

    def _product(self, wanted: Callable[[frozenset[str]], bool]) -> Formula:
        factors = [term for term in _factors(self.rate.root) if wanted(Formula("", term).names)]
        return Formula(self.rate.text, reduce(_times, factors) if factors else 1.0)

    def intensity(self, nodes: Nodes, x: Values, n: Values) -> Reals:
        """λ, and NaN where it is negative or overflows."""
        rate = evaluate(self.rate, nodes, x, n)
        self.effort.spend(rate.size)
        return np.where((rate >= 0) & (rate < np.inf), rate, np.where(np.abs(rate) < ROUNDING, 0, np.nan))

    def sizes(self, nodes: Nodes, x: Values, n: Values, measures: Measures) -> list[Reals]:
        """Figures of the size law, and NaN where its parameters are out of range."""
        law, valid = self.law(nodes, x, n)
        figures = [np.where(valid, figure, np.nan) for figure in measures(law)]
        self.effort.spend(sum(figure.size for figure in figures))
        return figures

    def law(self, nodes: Nodes, x: Values, n: Values) -> tuple[Law, Flags]:
        """The size law, and where its parameters are in range. Elsewhere it has harmless ones."""
        given = {name: evaluate(formula, nodes, x, n) for name, formula in self.size.formulas.items()}
        valid = np.ones([1] * max(np.ndim(x), np.ndim(n), 1), dtype=bool)
        if not given:
            return self.size.constant, valid
        for name, values in given.items():
            valid = valid & (values < np.inf) & (values > 0 if name in POSITIVE else values > -np.inf)
        if "high" in given:
            valid = valid & (given["low"] < given["high"])
        if not valid.all():
            given = {name: np.where(valid, values, float(name != "low")) for name, values in given.items()}
        return FORMS[self.size.law][self.size.form](*given.values()), valid

    @cached_property
    def continuous(self) -> frozenset[str]:
        return frozenset(
            name for name, prior in zip(self.names, self.priors, strict=True) if not as_table(prior)
        )

    def centres(self, name: str) -> list[tuple[Formula, Formula]]:
        """Pairs of a formula and one that passes 0 in the middle of a bump or step of it in a variable."""
        return self._centres[name]

    @cached_property
    def _centres(self) -> dict[str, list[tuple[Formula, Formula]]]:
        ends = (prior.quantile(_CORNERS) for prior in self.priors)
        corners = self.nodes(np.array(list(itertools.product(*ends))), STRICT)

        def changes_sign(centre: Formula) -> bool:
            values = evaluate(centre, corners, _SOME_TIMES[None, :, None], _SOME_COUNTS[None, None])
            return bool((values > 0).any() and (values < 0).any())

        return {
            name: [
                (formula, centre)
                for formula in self.formulas
                for centre in dict.fromkeys(features.centres(formula, name))
                if changes_sign(centre)
            ]
            for name in (TIME, *self.names)
        }

    @cached_property
    def angles(self) -> list[Formula]:
        """The arguments of sines and cosines that move with time."""
        found = (
            each for formula in self.formulas for each in features.operations(formula.root, "sin", "cos")
        )
        return [Formula("", each.operands[0]) for each in found if features.degree(each, TIME)]

    @property
    def formulas(self) -> list[Formula]:
        return [self.rate, *self.size.formulas.values()]

    def switches(self, amounts: Sequence[float] = ()) -> list[Formula]:
        """Formulas that change sign where the rate bends, or the size law does as seen at these amounts."""
        found = [*self.rate.switches]
        for name, formula in self.size.formulas.items():
            found += formula.switches
            if name in _ENDS:
                finite = dict.fromkeys(float(amount) for amount in amounts if math.isfinite(amount))
                found += [Formula(formula.text, Operation("-", (formula.root, amount))) for amount in finite]
        return found


def _times(left: Term, right: Term) -> Term:
    return Operation("*", (left, right))


def _factors(term: Term) -> Iterator[Term]:
    if not isinstance(term, Operation) or term.name not in ("*", "/"):
        yield term
        return
    left, right = term.operands
    yield from _factors(left)
    yield from (each if term.name == "*" else Operation("/", (1.0, each)) for each in _factors(right))
