"""The choices that an actuary might start from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reservecli.classical.development import Links
from reservecli.classical.tails import tail_factors
from reservecli.data.triangle import Triangle
from reservecli.fitting.contract import FitOptions, Fitted, SpecMapping, rounded
from reservecli.fitting.selected.draft import finished, frame, loaded, model_fit, origins_as_written
from reservecli.maths.arrays import Flags
from reservecli.predictors.selected.patterns import worked_pattern
from reservecli.results.fit import FitDiagnostic, Residuals, series
from reservecli.spec.calendar import MONTHS
from reservecli.spec.choices import LossBasis
from reservecli.spec.selected import SelectedSpec

# Below this share of its ultimate, an origin's own figures are too few for the chain ladder alone.
_IMMATURE = 0.7
# A curve is proposed where the last year adds more than the first, and if it gives less than the second.
_STILL_GROWING, _LONGEST_TAIL = 1.001, 1.25
_RATIO_DIGITS = 2


def fit(data: Triangle, options: FitOptions) -> Fitted:
    tree, warnings = frame(data)
    spec = loaded(tree)
    stored, unfitted = model_fit(spec)
    tree |= first_choices(tree, options.tail) | stored
    if stored:
        tree["methods"]["ours"] = {"method": "model"}
    notes = ["Wrote first choices for you to edit. `reserve predict` shows their effect."]
    if spec.is_open:
        notes.append("The last origin period is reserved for its elapsed part alone (`unexpired: false`).")
    fitted = finished(tree, notes, [*warnings, *unfitted])
    return replace(fitted, charts=tuple(_charts(spec))) if options.pictured else fitted


def first_choices(data: SpecMapping, tail: float | None = None) -> SpecMapping:
    """The chain ladder on each basis in equal parts, and Cape Cod for immature origins if there is exposure.

    `data` is a frame. A `tail` that is given is that of the first basis.
    """
    plain = loaded(data)
    tails = {basis: _tail(plain, basis) for basis in plain.bases}
    if tail is not None:
        tails[plain.measure] = "none" if tail == 1 else tail
    patterns = {basis: {"average": "volume", "tail": each} for basis, each in tails.items()}
    spec = loaded(data | {"patterns": patterns})

    worked = {basis: worked_pattern(spec, basis) for basis in spec.bases}
    lead = worked[spec.measure]
    methods: SpecMapping = {f"{basis}_cl": _method("chain_ladder", basis) for basis in spec.bases}
    select = [{"origins": "all", "weights": dict.fromkeys(methods, 1 / len(methods))}]
    # Incurred that is missing, or stops early, cannot be projected beside paid.
    current = worked[spec.bases[-1]].column >= lead.column
    exposure = np.array(spec.triangle.exposure or [np.nan] * current.size)
    if len(worked) > 1 and (unpaid := (lead.latest <= 0) & current).any():
        select.append(_entry(spec, unpaid, {"incurred_cl": 1}, "Nothing is paid yet"))
    if (exposure > 0).any() and (ratio := spec.own_loss_ratio(spec.bases[-1])) > 0:
        on_exposure = {f"{basis}_cc": _method("cape_cod", basis) for basis in spec.bases}
        typed = {"loss_ratio": rounded(ratio, _RATIO_DIGITS)}
        methods |= on_exposure | {"bf": _method("bornhuetter_ferguson", spec.bases[-1]) | typed}
        if (young := (lead.developed < _IMMATURE) & (exposure > 0) & current).any():
            reason = f"Less than {_IMMATURE:.0%} of the ultimate is {spec.measure}"
            select.append(_entry(spec, young, dict.fromkeys(on_exposure, 1 / len(on_exposure)), reason))
    if not current.all():
        select.append(_entry(spec, ~current, {"paid_cl": 1}, "No current case reserves"))
    running = {"unexpired": False} if spec.is_open else {}
    return running | {"patterns": patterns, "methods": methods, "select": select}


def _tail(spec: SelectedSpec, basis: LossBasis) -> float | str:
    factors = Links.of(spec.triangle.tables[basis]).factors()
    last_year = factors[-MONTHS["year"] // (spec.triangle.step or MONTHS["year"]) :].prod()
    curve = tail_factors(factors, "exponential")
    fits = curve is not None and np.log(curve).sum() < np.log(_LONGEST_TAIL)
    return "exponential" if fits and last_year > _STILL_GROWING else "none"


def _method(method: str, basis: LossBasis) -> SpecMapping:
    return {"method": method, "basis": basis}


def _entry(spec: SelectedSpec, rows: Flags, weights: SpecMapping, reason: str) -> SpecMapping:
    return {
        "origins": origins_as_written(spec, np.flatnonzero(rows).tolist()),
        "weights": weights,
        "reason": reason,
    }


def _charts(spec: SelectedSpec) -> Iterator[FitDiagnostic]:
    for basis in spec.bases:
        residuals = Links.of(spec.triangle.tables[basis]).residuals()
        rows, steps = np.nonzero(~np.isnan(residuals))
        title, values = f"{basis.capitalize()} link ratios", series(residuals[rows, steps])
        if values:
            yield Residuals(f"{title}, by age", "Months", series(np.array(spec.triangle.ages)[steps]), values)
            yield Residuals(
                f"{title}, by origin", "Origin", tuple(spec.triangle.origins[k] for k in rows), values
            )
