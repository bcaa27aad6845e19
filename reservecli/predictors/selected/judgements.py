"""Every choice that departs from the plain chain ladder, with its reason and its effect."""

from collections.abc import Iterator
from typing import Any

from reservecli.errors import FieldPath, InputError, dotted
from reservecli.frozen import frozen
from reservecli.phrases import counted, some_of
from reservecli.predictors.selected.patterns import WorkedPattern
from reservecli.predictors.selected.working import ModelUltimates, Working, worked
from reservecli.results.selected import Judgement
from reservecli.spec.choices import LossBasis, MethodSpec, SelectionSpec
from reservecli.spec.selected import SelectedSpec

# The plain chain ladder, under a name that no user's method can have.
_PLAIN = " "


@frozen
class _Departure:
    field: FieldPath
    choice: str
    instead_of: str
    reason: str | None
    without: SelectedSpec


def judgements(working: Working, model: ModelUltimates) -> tuple[Judgement, ...]:
    """Each is taken away in turn, with the others kept, so the effects need not add up."""

    def effect(without: SelectedSpec) -> float | None:
        try:
            return float((working.ultimates - worked(without, model).ultimates).sum())
        except InputError:
            return None

    spec = working.spec
    found = [each for item in working.patterns.items() for each in _of_pattern(spec, *item)]
    found += [*_of_methods(working), *_of_selection(spec)]
    if spec.unexpired is False and spec.is_open:
        choice = f"{spec.triangle.origins[-1]}: only the {working.occurred[-1]:.0%} that has elapsed"
        whole = spec.model_copy(update={"unexpired": True})
        found.append(_Departure(("unexpired",), choice, "the whole origin period", None, whole))
    return tuple(
        Judgement(dotted(each.field), each.choice, each.instead_of, each.reason, effect(each.without))
        for each in found
    )


def _of_pattern(spec: SelectedSpec, basis: LossBasis, pattern: WorkedPattern) -> Iterator[_Departure]:
    choices = pattern.choices

    def departure(
        field: FieldPath, choice: str, instead_of: str, value: Any, reason: str | None = None
    ) -> _Departure:
        patterns = spec.patterns.model_copy(update={basis: choices.model_copy(update={str(field[0]): value})})
        without = spec.model_copy(update={"patterns": patterns})
        text = f"{basis.capitalize()}: {choice}"
        return _Departure(("patterns", basis, *field), text, instead_of, reason or choices.reason, without)

    if choices.average != "volume":
        yield departure(("average",), "simple averages", "averages by volume", "volume")
    if choices.last:
        yield departure(("last",), f"the last {counted(choices.last, 'link ratio')} of each age", "all", None)
    if choices.drop_high_low:
        yield departure(("drop_high_low",), "the highest and lowest link ratios left out", "kept", False)
    for place, each in enumerate(choices.exclude):
        ratio = pattern.ratios[spec.row_of(each.origin), spec.step_of(each.age)]
        choice = f"the link ratio of {each.origin} at {each.age:g} months ({ratio:.4f}) left out"
        others = choices.exclude[:place] + choices.exclude[place + 1 :]
        yield departure(("exclude", place), choice.replace(" (nan)", ""), "kept", others, each.reason)
    for age, factor in choices.factors.items():
        average = f"the average ({pattern.averages[spec.step_of(age)]:.4f})".replace(" (nan)", "")
        rest = {key: value for key, value in choices.factors.items() if key != age}
        yield departure(("factors", age), f"a factor of {factor:g} typed at {age} months", average, rest)
    if choices.tail != 1:
        curve = f", by the {choices.tail.replace('_', ' ')} curve" if isinstance(choices.tail, str) else ""
        yield departure(("tail",), f"a tail of {pattern.tail:.5g}{curve}", "no tail", 1.0)


def _of_methods(working: Working) -> Iterator[_Departure]:
    """Those of the methods that have weight."""
    spec = working.spec
    for (name, method), weights in zip(spec.methods.items(), working.weights.T, strict=True):
        changes: list[tuple[str, str, str, float | None]] = []
        if method.loss_ratio is not None:
            ratios = working.methods[name].loss_ratios
            assert ratios is not None
            span = " to ".join(dict.fromkeys(f"{ratio:.1%}" for ratio in (ratios.min(), ratios.max())))
            changes.append(("loss_ratio", f"a loss ratio of {span}", "Cape Cod's", None))
        if method.decay != 1:
            changes.append(("decay", f"a decay of {method.decay:g}", "none", 1.0))
        if method.trend:
            changes.append(("trend", f"a trend of {method.trend:.1%}", "none", 0.0))
        for key, choice, instead_of, plain in changes if weights.any() else ():
            without = spec.model_copy(
                update={"methods": spec.methods | {name: method.model_copy(update={key: plain})}}
            )
            yield _Departure(("methods", name, key), f"{name}: {choice}", instead_of, method.reason, without)


def _of_selection(spec: SelectedSpec) -> Iterator[_Departure]:
    """Without an entry, its origins fall to the entries before it, or else to the chain ladder."""
    methods = spec.methods | {_PLAIN: MethodSpec.model_construct(method="chain_ladder")}
    plain = SelectionSpec.model_construct(origins=("all",), weights={_PLAIN: 1.0})
    entries, implied = spec.entries, len(spec.entries) - len(spec.select)
    for place, entry in enumerate(entries):
        others = (plain, *entries[:place], *entries[place + 1 :])
        without = spec.model_copy(update={"methods": methods, "select": others})
        instead_of = "the entries before it" if place else f"the {spec.measure} chain ladder"
        choice = f"{origins_in_words(spec, entry)}: {selection_in_words(entry)}"
        if place >= implied:
            yield _Departure(("select", place - implied), choice, instead_of, entry.reason, without)
        else:
            ((name, method),) = spec.methods.items()
            yield _Departure(("methods", name), choice, instead_of, method.reason, without)


def origins_in_words(spec: SelectedSpec, entry: SelectionSpec) -> str:
    rows, labels = spec.rows_of(entry), spec.triangle.origins
    if len(rows) == len(labels):
        return "All origins"
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        return f"{labels[rows[0]]} to {labels[rows[-1]]}"
    return some_of([labels[row] for row in rows], most=len(rows))


def selection_in_words(entry: SelectionSpec) -> str:
    if entry.weights is None:
        return f"an ultimate of {entry.ultimate:,.15g}, typed"
    weighted = {name: weight for name, weight in entry.weights.items() if weight}
    return ", ".join(
        f"{100 * weight:.3g}% {name}" if weight < 1 else name for name, weight in weighted.items()
    )
