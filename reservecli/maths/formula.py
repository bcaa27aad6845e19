"""A parsed formula: a tree of arithmetic on named variables, evaluated on arrays."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reservecli.errors import InputError, quoted, suggestion
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
CONSTANTS = {"pi": np.pi, "e": np.e}

_OPERATIONS: Mapping[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}


@frozen
class Operation:
    name: str
    operands: tuple["Term", ...]


Term = float | str | Operation


def evaluate(term: Term, values: Mapping[str, Any]) -> Any:
    if isinstance(term, Operation):
        return _OPERATIONS[term.name](*[evaluate(operand, values) for operand in term.operands])
    return values[term] if isinstance(term, str) else term


@frozen
class Formula:
    """Call it with its variables as keywords. Where it is undefined it gives NaN, without a warning."""

    text: str
    root: Term

    def __call__(self, /, **values: ArrayLike) -> Reals:
        """The result has the shape of the variables that are used, broadcast together."""
        with np.errstate(all="ignore"):
            floats = {name: np.asarray(values[name], dtype=float) for name in self.names}
            return np.asarray(evaluate(self.root, floats), dtype=float)

    def overflows(self, /, **values: Reals) -> Reals:
        """How many steps of the arithmetic are infinite. Their inverses are 0, whatever the true value."""
        with np.errstate(all="ignore"):
            return np.asarray(_overflows(self.root, values)[1], dtype=float)

    def __str__(self) -> str:
        return self.text

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables that it uses, in lower case."""
        return frozenset(term for term in _terms(self.root) if isinstance(term, str))

    @cached_property
    def switches(self) -> tuple["Formula", ...]:
        """Formulas that change sign wherever this one has a kink."""
        found: list[Term] = []
        for term in _terms(self.root):
            if isinstance(term, Operation) and term.name in ("min", "max", "abs"):
                found.append(term.operands[0] if term.name == "abs" else Operation("-", term.operands))
        return tuple(Formula(self.text, term) for term in dict.fromkeys(found))

    def allow_only(self, names: Collection[str]) -> "Formula":
        for name in sorted(self.names - set(names)):
            advice = suggestion(name, [*names, *CONSTANTS, *FUNCTIONS]) if names else "Give a number."
            raise InputError(f"the formula has an unknown name, {quoted(name)}. {advice}")
        return self


def _overflows(term: Term, values: Mapping[str, Any]) -> tuple[Any, Any]:
    if not isinstance(term, Operation):
        return evaluate(term, values), 0
    operands, counts = zip(*(_overflows(operand, values) for operand in term.operands), strict=True)
    value = _OPERATIONS[term.name](*operands)
    return value, sum(counts) + np.isinf(value)


def _terms(term: Term) -> Iterator[Term]:
    yield term
    if isinstance(term, Operation):
        for operand in term.operands:
            yield from _terms(operand)
