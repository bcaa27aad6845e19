"""A selected spec in words."""

from collections.abc import Iterator

from reservecli.predictors.selected.judgements import judgements
from reservecli.predictors.selected.second_opinion import SecondOpinion
from reservecli.predictors.selected.working import Working


def sentences(working: Working, opinion: SecondOpinion) -> Iterator[str]:
    spec = working.spec
    labels, ages = spec.triangle.origins, spec.triangle.ages
    span = f"{len(labels)} origins, {labels[0]} to {labels[-1]}" if labels[1:] else f"origin {labels[0]}"
    yield (
        f"Selections on {' and '.join(spec.bases)} amounts of {span}, at {ages[0]:g} to {ages[-1]:g} months."
    )
    for name, method in working.methods.items():
        kind = method.choices.method
        yield f"{name} is our own model." if kind == "model" else f"{name} is {kind} on {method.basis}."
    for each in judgements(working, opinion.ultimates):
        effect = "" if each.effect is None else f" Against {each.instead_of}: {_signed(each.effect)}."
        yield f"{each.choice}.{effect}" + (f" Reason: {each.reason}" if each.reason else "")
    stored = "is stored in the spec" if spec.stored_fit else "is made whenever it is needed"
    yield f"The spread is our own model's, centred on the selection. Its fit {stored}."


def _signed(amount: float) -> str:
    return f"{amount:+,.0f}" if abs(amount) >= 100 else f"{round(amount, 6) + 0:+.3g}"
