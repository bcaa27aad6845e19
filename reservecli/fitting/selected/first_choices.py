"""The choices that an actuary might start from."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from reservecli.classical.development import Links
from reservecli.classical.tails import tail_factors
from reservecli.data.triangle import Triangle
from reservecli.fitting.contract import FitOptions, Fitted, SpecMapping, rounded
from reservecli.fitting.selected.draft import finished, frame, loaded, model_fit, origins_as_written
from reservecli.maths.arrays import Flags
from reservecli.predictors.selected.patterns import WorkedPattern, worked_pattern
from reservecli.results.fit import FitDiagnostic, Residuals, series
from reservecli.spec.calendar import MONTHS
from reservecli.spec.choices import LossBasis
from reservecli.spec.selected import SelectedSpec

# Below this share of its ultimate, an origin's own figures are too few for the chain ladder alone.
_IMMATURE = 0.7
# Below this, they are too few for it even where there is no exposure to use instead.
_THIN = 0.3
# A curve is proposed where the last year adds more than the first, and if it gives less than the second.
_STILL_GROWING, _LONGEST_TAIL = 1.001, 2.0
# A last year that adds more than this needs some tail.
_NOT_RUN_OFF = 1.02
_RATIO_DIGITS = 2


def fit(data: Triangle, options: FitOptions) -> Fitted:
    tree, warnings = frame(data)
    spec = loaded(tree)
    stored, unfitted = model_fit(spec)
    tree |= {"unexpired": False} if spec.is_open else {}
    tree["patterns"] = _patterns(spec, options.tail, warnings)
    tree |= _selection(loaded(tree), with_model=bool(stored)) | stored
    notes = ["Wrote first choices for you to edit. `reserve predict` shows their effect."]
    if spec.is_open:
        notes.append("The last origin period is reserved for its elapsed part alone (`unexpired: false`).")
    fitted = finished(tree, notes, [*warnings, *unfitted])
    return replace(fitted, charts=tuple(_charts(spec))) if options.pictured else fitted


def _patterns(spec: SelectedSpec, tail: float | None, warnings: list[str]) -> SpecMapping:
    """A `tail` that is given is that of the first basis."""
    tails = {
        basis: _tail(spec, basis, warnings) if tail is None or basis != spec.measure else tail
        for basis in spec.bases
    }
    return {
        basis: {"average": "volume", "tail": "none" if each == 1 else each} for basis, each in tails.items()
    }


def _tail(spec: SelectedSpec, basis: LossBasis, warnings: list[str]) -> float | str:
    factors = Links.of(spec.triangle.tables[basis]).factors()
    last_year = factors[-MONTHS["year"] // (spec.triangle.step or MONTHS["year"]) :].prod()
    curve = tail_factors(factors, "exponential")
    if curve is not None and np.log(curve).sum() < np.log(_LONGEST_TAIL):
        return "exponential" if last_year > _STILL_GROWING else 1
    if last_year > _NOT_RUN_OFF:
        warnings.append(f"No curve gives a tail for {basis}, though it has not run off. Type one.")
    return 1


def _selection(spec: SelectedSpec, with_model: bool) -> SpecMapping:
    """The chain ladder on each basis in equal parts, and for immature origins what needs less of them.

    That is Cape Cod if there is exposure, or else incurred alone, or else our own model.
    """
    worked = {basis: worked_pattern(spec, basis) for basis in spec.bases}
    lead, last = worked[spec.measure], worked[spec.bases[-1]]
    ladders: SpecMapping = {f"{basis}_cl": _method("chain_ladder", basis) for basis in spec.bases}
    methods, entries = dict(ladders), list[tuple[Flags, Collection[str], str]]()
    # Incurred that is missing, or stops early, cannot be projected beside paid.
    current = last.column >= lead.column
    exposure = np.array(spec.triangle.exposure or [np.nan] * current.size)
    if (exposure > 0).any() and (ratio := spec.own_loss_ratio(spec.bases[-1])) > 0:
        on_exposure = {f"{basis}_cc": _method("cape_cod", basis) for basis in spec.bases}
        typed = {"loss_ratio": rounded(ratio, _RATIO_DIGITS)}
        methods |= on_exposure | {"bf": _method("bornhuetter_ferguson", spec.bases[-1]) | typed}
        young = (lead.developed < _IMMATURE) & (exposure > 0) & current
        entries.append((young, on_exposure, f"Less than {_IMMATURE:.0%} of the ultimate is {spec.measure}"))
    thin, reason = _is_thin(spec, lead), f"Too little is {spec.measure} to project"
    if last is not lead:
        entries.append((thin & current & ~_is_thin(spec, last), ["incurred_cl"], reason))
    if with_model:
        methods["ours"] = {"method": "model"}
        entries.append((thin, ["ours"], reason))
    entries.append((~current, ["paid_cl"], "No current case reserves"))

    select: list[SpecMapping] = [{"origins": "all", "weights": _evenly(ladders)}]
    taken = np.zeros(current.size, dtype=bool)
    for rows, names, reason in entries:
        if own := np.flatnonzero(rows & ~taken).tolist():
            select.append(
                {"origins": origins_as_written(spec, own), "weights": _evenly(names), "reason": reason}
            )
        taken |= rows
    return {"methods": methods, "select": select}


def _is_thin(spec: SelectedSpec, pattern: WorkedPattern) -> Flags:
    developed = pattern.developed / np.minimum(spec.ages, 1)
    return np.asarray((developed < _THIN) | (pattern.latest <= 0) & (developed < 1))


def _evenly(names: Collection[str]) -> SpecMapping:
    return dict.fromkeys(names, 1 / len(names))


def _method(method: str, basis: LossBasis) -> SpecMapping:
    return {"method": method, "basis": basis}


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
