"""The actuary's choices as they would have applied at an earlier valuation, with nothing learnt since."""

from typing import cast

import numpy as np

from reservecli.classical.cape_cod import loss_ratios
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.contract import SpecMapping
from reservecli.fitting.selected.carried_patterns import PatternCarrier, given
from reservecli.fitting.selected.draft import loaded
from reservecli.fitting.selected.roll_forward import carried_to, framed_like
from reservecli.predictors.selected.patterns import worked_pattern
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate
from reservecli.spec.selected import SelectedSpec

# The method of an origin whose only selection is a typed ultimate.
_FALLBACK = "the plain chain ladder"


def applied_at(spec: Spec, then: Triangle) -> tuple[Spec, list[str]]:
    """The spec for an earlier triangle, and what was done about its typed figures.

    Choices that were made by then are carried forward whole. Of later ones only the rules are kept: averages,
    tails, methods, exclusions of the ratios that were known, and the weights by the age of the origin.
    """
    old, when = cast(SelectedSpec, spec.body), then.origins.valuation
    if old.valuation and when and old.valuation <= when:
        tree, said = carried_to(spec, then)[0], [f"From {old.valuation} on, typed figures are kept."]
    else:
        tree = framed_like(old, then)[0]
        tree["patterns"] = _patterns(old, tree)
        new = loaded(tree)
        tree |= {"methods": _methods(old, new), "select": _select(old, new)}
        said = _set_aside(old)
    return validate(Document({"model": "selected"} | tree)), said


def _patterns(old: SelectedSpec, data: SpecMapping) -> SpecMapping:
    new, patterns = loaded(data), SpecMapping()
    for basis in (basis for basis in new.bases if basis in old.bases):
        patterns[basis] = PatternCarrier(old, new, basis, True, []).carried()
        try:
            worked_pattern(loaded(data | {"patterns": patterns}), basis)
        except InputError:
            # Too few factors were known for a curve. A tail lies past all that a back-test compares.
            patterns[basis]["tail"] = "none"
    return patterns


def _methods(old: SelectedSpec, new: SelectedSpec) -> SpecMapping:
    methods = {_FALLBACK: {"method": "chain_ladder", "basis": old.measure}}
    for name, method in old.methods.items():
        methods[name] = keys = given(method)
        if method.method != "model":
            keys["basis"] = method.basis or old.measure
        if method.loss_ratio is not None:
            pattern, exposure = worked_pattern(new, keys["basis"]), np.array(new.triangle.exposure or np.nan)
            keys["loss_ratio"] = max(
                float(np.nan_to_num(loss_ratios(pattern.latest, pattern.developed, exposure)[0])), 0
            )
    return methods


def _select(old: SelectedSpec, new: SelectedSpec) -> list[SpecMapping]:
    """Each origin takes the weights of the one that is nearest to it in age today."""
    weights = [{_FALLBACK: 1.0}] * len(old.ages)
    for entry in old.entries:
        for row in old.rows_of(entry):
            weights[row] = entry.weights or weights[row]
    nearest = np.abs(np.subtract.outer(new.ages, old.ages)).argmin(axis=1)
    return [
        {"origins": [label], "weights": weights[row]}
        for label, row in zip(new.triangle.origins, nearest, strict=True)
    ]


def _set_aside(old: SelectedSpec) -> list[str]:
    found = {
        "Typed factors give way to the averages": any(
            getattr(old.patterns, basis).factors for basis in old.bases
        ),
        "Typed loss ratios give way to Cape Cod's at each date": any(
            old.methods[name].loss_ratio is not None for entry in old.entries for name in entry.weights or ()
        ),
        "Typed ultimates give way to the weights before them": any(
            e.ultimate is not None for e in old.select
        ),
    }
    return [f"{fate}, since they were set with hindsight." for fate, applies in found.items() if applies]
