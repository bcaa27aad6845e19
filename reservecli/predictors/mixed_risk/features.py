"""Where a formula may hide a bump or a step that is too narrow for any grid, read from how it is written.

exp(−u²), 1/(1 + u²) and max(0, 1 − u²) are as narrow as u is steep, but u² turns there on every scale. So a
grid finds the middle from the inner term, and the formula's own values around it give the width.
"""

from collections.abc import Callable, Iterator

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.maths.formula import Formula, Operation, Term

# The step of a central difference, as a share of the variable. It is exact at a symmetric turn.
_STEP = 1e-6
# Offsets fall by thirds from the widest, down to where doubles run out.
RUNG = 3.0
_LADDER = RUNG ** -np.arange(24.0)
# A smooth formula has made most of its change on the widest rungs. One that has by this rung is narrow.
_NARROW_RUNG = 2
# A smaller relative change than this moves no figure by the stated accuracy.
_SLIGHT = 1e-7


def operations(term: Term, *names: str) -> Iterator[Operation]:
    """Those with these names, at any depth."""
    if isinstance(term, Operation):
        if term.name in names:
            yield term
        for operand in term.operands:
            yield from operations(operand, *names)


def degree(term: Term, name: str) -> float:
    """The degree in a variable, and infinity for what is no polynomial as it is written."""
    if not isinstance(term, Operation):
        return float(term == name)
    degrees = [degree(operand, name) for operand in term.operands]
    if term.name in ("+", "-"):
        return max(degrees)
    if term.name == "*" or (term.name == "/" and not degrees[1]):
        return sum(degrees)
    return np.inf if any(degrees) else 0.0


def may_turn(term: Term, name: str) -> bool:
    """Whether it may rise and then fall in a variable, or do either all at once."""
    if not isinstance(term, Operation):
        return False
    holders = [operand for operand in term.operands if degree(operand, name)]
    if len(holders) != 1:
        return bool(holders)
    is_shifted = any(degree(each, name) for each in operations(holders[0], "+", "-"))
    is_bent = term.name in ("^", "abs") or (term.name == "/" and holders[0] is term.operands[1])
    return term.name in ("sin", "cos") or (is_bent and is_shifted) or may_turn(holders[0], name)


def centres(formula: Formula, name: str) -> Iterator[Formula]:
    """Formulas that change sign where a bump or a step in this variable would have its middle."""
    denominators = [each.operands[1] for each in operations(formula.root, "/")]
    bases = [each.operands[0] for each in operations(formula.root, "^")]
    exponents = [each.operands[-1] for each in operations(formula.root, "exp", "^")]
    for term in (*denominators, *bases, *exponents, *(switch.root for switch in formula.switches)):
        # An exponential underflows to a constant, a sine turns once a period, and abs turns at its 0.
        if degree(term, name) > 1 and not any(
            degree(each, name) for each in operations(term, "exp", "sin", "cos", "abs")
        ):
            ends = (_shifted(term, name, side * _STEP) for side in (1, -1))
            yield Formula(formula.text, Operation("-", tuple(ends)))
    yield from (
        Formula(formula.text, each.operands[0])
        for each in operations(formula.root, "abs")
        if degree(each, name)
    )
    for step in (each for term in (*denominators, *bases) for each in operations(term, "exp")):
        if degree(step.operands[0], name) == 1:
            yield Formula(formula.text, step.operands[0])


def _shifted(term: Term, name: str, share: float) -> Term:
    if isinstance(term, Operation):
        return Operation(term.name, tuple(_shifted(operand, name, share) for operand in term.operands))
    step = Operation("*", (share, Operation("+", (_STEP, Operation("abs", (name,))))))
    return Operation("+", (name, step)) if term == name else term


def narrow_widths(values_at: Callable[[Reals], Reals], widest: Reals) -> Reals:
    """How far from each centre a formula makes half of its change, or infinity unless far below `widest`.

    `values_at` takes offsets from the centres, along a new last axis.
    """
    offsets = widest[..., None] * _LADDER
    middle = values_at(np.zeros_like(offsets[..., :1]))
    changes = np.nan_to_num(np.fmax(*(np.abs(values_at(side * offsets) - middle) for side in (1, -1))))
    changes = changes + np.zeros_like(offsets)
    most = changes.max(axis=-1, keepdims=True)
    rungs = ((changes > most / 2) * np.arange(len(_LADDER))).max(axis=-1)
    is_narrow = (rungs >= _NARROW_RUNG) & (most > _SLIGHT * np.abs(middle))[..., 0]
    return np.where(is_narrow, widest * _LADDER[rungs], np.inf)
