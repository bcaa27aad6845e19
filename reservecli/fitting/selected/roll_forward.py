"""The roll-forward: the actuary's choices on the triangle of a later valuation."""

import math
from typing import cast

import numpy as np

from reservecli.classical.development import latest_values
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, dotted
from reservecli.fitting.contract import Fitted, SpecMapping, check_calendar, rounded
from reservecli.fitting.selected.carried_patterns import PatternCarrier, given, rows_in
from reservecli.fitting.selected.draft import finished, frame, loaded, model_fit, origins_as_written
from reservecli.phrases import some_of
from reservecli.predictors.selected.judgements import selection_in_words
from reservecli.predictors.selected.working import worked
from reservecli.results.base import finite
from reservecli.spec.choices import BASES, MethodSpec
from reservecli.spec.loading import Spec
from reservecli.spec.selected import SelectedSpec

_DATA = ("valuation", "period", "year_end", "triangle", "model_fit")
_OUTPUT = ("horizon", "step", "quantiles")
_ULTIMATE_DIGITS = 7


def roll_to_data(spec: Spec, data: Triangle) -> Fitted:
    """Our own model is fitted afresh. The fate of each typed figure is a warning: it needs a look."""
    tree, notes, warnings = carried_to(spec, data)
    stored, unfitted = model_fit(new := loaded(tree))
    try:
        worked(new, lambda: np.zeros(len(new.ages)))
    except InputError as error:
        warnings.append(f"Edit {dotted(error.field)} before you predict: {error.message}")
    return finished(tree | stored, notes, [*warnings, *unfitted])


def carried_to(spec: Spec, data: Triangle) -> tuple[SpecMapping, list[str], list[str]]:
    """The spec without our own model, the notes, and the warnings."""
    old = cast(SelectedSpec, spec.body)
    tree, warnings = framed_like(old, data)
    new, notes = (
        loaded(tree),
        ["The choices are carried forward, and the averages are those of the new triangle."],
    )
    if old.valuation and new.valuation and new.valuation < old.valuation:
        warnings.append(f"The choices were made at {old.valuation}, with hindsight of this valuation.")
    if new.is_open and not old.is_open and old.unexpired is None:
        tree["unexpired"] = False
        notes.append("The last origin period is reserved for its elapsed part alone (`unexpired: false`).")
    for basis in (basis for basis in new.bases if basis not in old.bases):
        notes.append(f"The data now has {basis} amounts, which no method uses yet.")
    return tree | _choices(spec, new, notes, warnings), notes, warnings


def roll_to_spec(prior: Spec, later: Spec) -> SpecMapping:
    """New averages and our own model's new fit are experience: only what the actuary changed is left."""
    old, new = cast(SelectedSpec, prior.body), cast(SelectedSpec, later.body)
    _check_alike(old, new)
    keys = (*_DATA, *(() if old.is_open else ("unexpired",)))
    data = {key: value for key in keys if (value := later.document.get(key)) is not None}
    return _choices(prior, new, [], []) | data


def framed_like(old: SelectedSpec, data: Triangle) -> tuple[SpecMapping, list[str]]:
    """The data's keys, and any warnings. An exposure that the data lacks is the spec's, if it has one."""
    tree, warnings = frame(data)
    _check_alike(old, new := loaded(tree))
    exposure = np.array(new.triangle.exposure or [math.nan] * len(new.ages))
    kept = []
    for row, place in rows_in(new, old).items() if old.triangle.exposure else ():
        if old.triangle.exposure and math.isnan(exposure[place]) and old.triangle.exposure[row] >= 0:
            exposure[place] = old.triangle.exposure[row]
            kept.append(new.triangle.origins[place])
    if kept:
        tree["triangle"]["exposure"] = [finite(units) for units in exposure.tolist()]
        warnings.append(f"The data has no exposure for {some_of(kept)}, so the spec's is kept.")
        if lacking := np.array(new.triangle.origins)[np.isnan(exposure)].tolist():
            warnings.append(f"Type the exposure of {some_of(lacking)} in `triangle.exposure`.")
    return tree, warnings


def _check_alike(old: SelectedSpec, new: SelectedSpec) -> None:
    check_calendar(old, new.period, new.year_end if new.valuation else None)
    if not rows_in(new, old):
        labels = old.triangle.origins
        raise InputError(
            f"has none of the origins of the selections, {labels[0]} to {labels[-1]}. Fit it afresh."
        )
    if len({old.triangle.step, new.triangle.step} - {None}) > 1:
        raise InputError(
            f"has ages {new.triangle.step} months apart, but those of the selections are "
            f"{old.triangle.step}. Use the same --step, or fit it afresh."
        )
    for name, method in old.methods.items():
        needed = (
            BASES
            if method.method == "munich"
            else ()
            if method.method == "model"
            else [method.basis or old.measure]
        )
        for basis in (basis for basis in needed if basis not in new.bases):
            raise InputError(
                f"has no {basis} amounts, which the method {name} needs. Give them, or remove it."
            )


def _choices(spec: Spec, new: SelectedSpec, notes: list[str], warnings: list[str]) -> SpecMapping:
    old = cast(SelectedSpec, spec.body)
    tree = {key: value for key in _OUTPUT if (value := spec.document.get(key)) is not None}
    if old.unexpired is not None:
        tree["unexpired"] = old.unexpired
    tree["patterns"] = {
        basis: PatternCarrier(old, new, basis, False, warnings).carried() or {"average": "volume"}
        for basis in new.bases
    }
    tree["methods"] = {name: _method(old, new, name, each, warnings) for name, each in old.methods.items()}
    if select := _select(old, new, notes, warnings):
        tree["select"] = select
    return tree


def _method(
    old: SelectedSpec, new: SelectedSpec, name: str, method: MethodSpec, warnings: list[str]
) -> SpecMapping:
    """A list of loss ratios stays with its origins, and a new origin takes that of the nearest."""
    keys = given(method)
    if new.measure != old.measure and method.method != "model":
        keys["basis"] = method.basis or old.measure
    if isinstance(method.loss_ratio, tuple):
        rows = rows_in(new, old)
        ratios = np.interp(
            range(len(new.ages)), list(rows.values()), [method.loss_ratio[row] for row in rows]
        )
        keys["loss_ratio"] = ratios.tolist()
        if added := [label for row, label in enumerate(new.triangle.origins) if row not in rows.values()]:
            warnings.append(
                f"In {name}, the loss ratio of {some_of(added)} is copied from the nearest origin."
            )
    return keys


def _select(old: SelectedSpec, new: SelectedSpec, notes: list[str], warnings: list[str]) -> list[SpecMapping]:
    """Entries stay with their origins. A new origin joins the weights of the nearest origin that has any."""
    rows, labels = rows_in(new, old), new.triangle.origins
    members = [[rows[row] for row in old.rows_of(entry) if row in rows] for entry in old.entries]
    weighed = {row: k for k, entry in enumerate(old.entries) if entry.weights for row in members[k]}
    joining: dict[int, list[int]] = {}
    for row in (row for row in range(len(labels)) if row not in rows.values()):
        nearest = min(weighed, key=lambda other: abs(other - row), default=None)
        joining.setdefault(-1 if nearest is None else weighed[nearest], []).append(row)

    select: list[SpecMapping] = []
    if -1 in joining:
        select.append({"origins": "all", "weights": {(first := next(iter(old.methods))): 1}})
        warnings.append(f"No origin has weights for the new ones to take, so they take {first}.")
    for place, entry in enumerate(old.entries):
        if added := joining.get(place, []):
            notes.append(
                f"New origins take {selection_in_words(entry)}: {some_of([labels[k] for k in added])}."
            )
        if place < len(old.entries) - len(old.select):
            continue
        if not (own := sorted(members[place] + added)):
            warnings.append(f"The data no longer has {some_of(entry.origins)}, so their entry is dropped.")
        elif entry.ultimate is not None:
            select += [given(entry) | _typed(old, new, entry.ultimate, row, warnings) for row in own]
        else:
            everything = any(label.casefold() == "all" for label in entry.origins)
            select.append(given(entry) | {"origins": "all" if everything else origins_as_written(new, own)})
    if joining and len(old.entries) > 1:
        notes.append("The other origins keep their weights, though they have matured.")
    return select


def _typed(
    old: SelectedSpec, new: SelectedSpec, ultimate: float, row: int, warnings: list[str]
) -> SpecMapping:
    """It is kept, so what was paid since comes off its reserve. That of a running period grows with it."""
    label = new.triangle.origins[row]
    before = old.row_of(label)
    moves = [
        f"{basis} has gone from {latest_values(old.triangle.tables[basis])[before]:,.12g} to "
        f"{latest_values(new.triangle.tables[basis])[row]:,.12g}"
        for basis in old.bases
        if basis in new.bases
    ]
    fate, kept = "is kept", ultimate
    if old.unexpired is False and (grown := min(new.ages[row], 1) / min(old.ages[before], 1)) != 1:
        kept = rounded(ultimate * grown, _ULTIMATE_DIGITS)
        fate = f"becomes {kept:,.12g}, as more of the period has elapsed"
    warnings.append(
        f"The ultimate of {ultimate:,.12g} typed for {label} {fate}. Check it: {' and '.join(moves)}."
    )
    return {"origins": [label], "ultimate": kept}
