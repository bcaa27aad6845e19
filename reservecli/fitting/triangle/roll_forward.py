"""The roll-forward: a spec's parameters with other observations."""

from collections.abc import Sequence
from datetime import date
from typing import cast

from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.contract import Fitted, SpecMapping, check_calendar
from reservecli.fitting.triangle.case_reserves import missing_case_reserves
from reservecli.fitting.triangle.exposure import usable_exposure
from reservecli.fitting.triangle.to_spec import COMMENTS, observations, plain, stated
from reservecli.phrases import some_of
from reservecli.spec.keys import canonical
from reservecli.spec.loading import Spec
from reservecli.spec.triangle import TriangleSpec

_SEEN = ("age", "observed")
# A smaller change is rounding.
_SAME_EXPOSURE = 1e-3


def roll_to_data(spec: Spec, data: Triangle) -> Fitted:
    body, origins = cast(TriangleSpec, spec.body), data.origins
    if data.measure != body.measure:
        raise InputError(f"holds {data.measure}, but the assumptions were fitted to {body.measure}.")
    check_calendar(body, origins.period, origins.year_end if origins.dated else None)
    exposure, warnings = usable_exposure(data)
    if body.case_reserves:
        warnings += missing_case_reserves(data)
    later = [
        stated(origin=label, exposure=plain(units), **seen)
        for label, units, seen in zip(origins.labels, exposure, observations(data), strict=True)
    ]
    tree, known = _with_origins(spec, origins.valuation, later), {each.origin for each in body.origins}
    notes = []
    if new := [label for label in origins.labels if label not in known]:
        notes.append(f"New origins take the level of the one before: {', '.join(new)}.")
    if gone := [each.origin for each in body.origins if each.origin not in origins.labels]:
        warnings.append(f"Origins that the data no longer has are left out: {', '.join(gone)}.")
    now = dict(zip(origins.labels, exposure, strict=True))
    if restated := [each.origin for each in body.origins if _restated(each.exposure, now.get(each.origin))]:
        notes.append(f"The data's exposure has changed, and the spec's is kept, for {some_of(restated)}.")
    comments = {key: text for key, text in COMMENTS.items() if key in tree}
    return Fitted(tree, comments, tuple(notes), tuple(warnings))


def _restated(before: float | None, now: float | None) -> bool:
    return before is not None and now is not None and abs(now - before) > _SAME_EXPOSURE * before


def roll_to_spec(prior: Spec, later: Spec) -> SpecMapping:
    body, now = cast(TriangleSpec, prior.body), cast(TriangleSpec, later.body)
    if now.measure != body.measure:
        raise InputError(f"is {now.measure}, but the prior spec's was {body.measure}.", ("measure",))
    check_calendar(body, now.period, now.year_end if now.valuation else None)
    seen = [
        each.model_dump(include={"origin", "exposure", *_SEEN}, exclude_none=True) for each in now.origins
    ]
    return _with_origins(prior, now.valuation, seen)


def _with_origins(spec: Spec, valuation: date | None, later: Sequence[SpecMapping]) -> SpecMapping:
    """An origin that the spec has keeps its parameters, and its exposure with them. A new one has none.

    One that was taken to have no business is new once it has some.
    """
    body = cast(TriangleSpec, spec.body)
    busy = {each["origin"] for each in later if each.get("exposure") != 0}
    kept = {
        each.origin: {key: value for key, value in written.items() if canonical(str(key)) not in _SEEN}
        for each, written in zip(body.origins, spec.document.get("origins"), strict=True)
        if each.exposure != 0 or each.origin not in busy
    }
    fitted = {each.origin for each in body.origins if each.level is not None}
    if not any(each["origin"] in fitted for each in later):
        raise InputError(
            f"has none of the origins that the assumptions were fitted to, which start with "
            f"{body.origins[0].origin}. Fit it afresh."
        )
    origins = [
        kept[each["origin"]] | {key: each[key] for key in _SEEN if key in each}
        if each["origin"] in kept
        else each
        for each in later
    ]
    document = spec.document.with_value("origins", origins)
    return dict(document.with_value("valuation", valuation and valuation.isoformat()).tree)
