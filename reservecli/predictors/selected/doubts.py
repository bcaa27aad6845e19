"""Selections that can be worked out, but are more likely a slip than a judgement."""

from collections.abc import Iterator

import numpy as np

from reservecli.classical.development import Links, latest_columns
from reservecli.classical.exposure import at_odds, looks_earned
from reservecli.maths.arrays import Flags, Reals
from reservecli.phrases import some_of
from reservecli.predictors.selected.judgements import origins_in_words, selection_in_words
from reservecli.predictors.selected.patterns import WorkedPattern, due_columns
from reservecli.predictors.selected.working import Working
from reservecli.spec.scalars import ULTIMATE
from reservecli.spec.selected import SelectedSpec

# A typed figure this many times above or below what the triangle shows has probably lost or gained a digit.
_FAR = 4
# Most of the ultimate then lies beyond the data.
_LARGE_TAIL = 2
# Our own model gives a selection beyond this percentile, on either side, next to no chance.
_OUTSIDE = 0.005
# A share of the ultimate, within which a reserve is the rounding of typed figures.
_ROUNDING = 1e-6
# A spread that is cut below this share of our own model's is no longer much like it.
_NARROWED = 0.5
# Recoveries do not take back so much of all that is paid, from one age to the next.
_FALLEN = 0.75


def doubts(working: Working, percentile: float | None = None, scale: float = 1.0) -> Iterator[str]:
    """`percentile` is the selection's in our own model, and `scale` what is kept of that model's spread."""
    spec = working.spec
    if spec.model_fit and not spec.stored_fit:
        yield (
            "The triangle has changed since `model_fit` was stored, so that fit is not used. `reserve fit "
            "DATA --assumptions SPEC` stores a new one."
        )
    if working.paid is None and (spec.step or spec.horizon != ULTIMATE):
        yield "Incurred amounts alone cannot tell when claims are paid, so the horizon and step are left out."
    used = [
        each
        for each, weights in zip(working.methods.values(), working.weights.T, strict=True)
        if weights.any()
    ]
    for basis, pattern in working.patterns.items():
        if basis == spec.measure or any(each.basis == basis for each in used):
            yield from _of_pattern(spec, basis, pattern)
    yield from _of_triangle(working)
    yield from _of_methods(working)
    yield from _of_entries(working)
    yield from _of_ultimates(working)
    yield from _of_open_origin(working)
    if percentile is not None and not _OUTSIDE < percentile < 1 - _OUTSIDE:
        yield (
            "The selection lies outside the range of our own model, so one of the two is wrong, and the "
            "spread taken from that model may be too."
        )
    elif scale < _NARROWED:
        yield (
            f"The selection is so far below our own model that the spread is cut to {scale:.0%} of the "
            "model's. The quantiles and any risk adjustment are then likely too low as well."
        )


def _named(spec: SelectedSpec, rows: Flags) -> str:
    return some_of(np.array(spec.triangle.origins)[rows].tolist())


def _is_far(typed: Reals, shown: Reals | float) -> Flags:
    return np.asarray((shown > 0) & ((typed > _FAR * shown) | (_FAR * typed < shown)))


def _of_pattern(spec: SelectedSpec, basis: str, pattern: WorkedPattern) -> Iterator[str]:
    def ages(steps: Flags) -> str:
        return some_of([f"{spec.triangle.ages[step]:g}" for step in np.flatnonzero(steps)])

    needed = np.arange(pattern.factors.size) >= pattern.column.min()
    if (blind := needed & np.isnan(pattern.averages) & np.isnan(pattern.typed)).any():
        yield (
            f"No {basis} link ratio starts at age {ages(blind)}, so the factor is 1. Type one if you know it."
        )
    if (far := _is_far(pattern.typed, pattern.averages)).any():
        yield f"The {basis} factor typed at age {ages(far)} is far from the average. Check it."
    if pattern.tail > _LARGE_TAIL:
        yield (
            f"The {basis} tail is {pattern.tail:.3g}, so most of the ultimate lies past the last age. Check "
            "it."
        )
    if basis == spec.measure and (blank := latest_columns(pattern.cumulative) < 0).any():
        yield f"There is no {basis} figure at all for {_named(spec, blank)}, so it is taken as 0."
    if (stale := (pattern.column >= 0) & (pattern.column < due_columns(spec))).any():
        yield (
            f"There is no {basis} figure at the valuation for {_named(spec, stale)}. The projection starts "
            "from the last one known, and counts what came since as still to come."
        )


def _of_triangle(working: Working) -> Iterator[str]:
    """What the reader would have said of a file, for a triangle that was typed."""
    spec = working.spec
    for basis, pattern in working.patterns.items():
        if (falls := np.flatnonzero(Links.of(pattern.cumulative).factors()[:2] < _FALLEN)).size:
            yield (
                f"The {basis} amounts fall steeply after age {spec.triangle.ages[falls[0]]:g}. They must be "
                f"cumulative{', and include what is paid' * (basis == 'incurred')}."
            )
    if (case := working.case_reserves) is not None and (
        below := case < -_ROUNDING * working.lead.latest
    ).any():
        yield f"Incurred is below paid for {_named(spec, below)}, so the case reserves there are negative."


def _of_entries(working: Working) -> Iterator[str]:
    """An entry that a narrower or a like one replaces was changed on purpose."""
    spec = working.spec
    rows = [spec.rows_of(entry) for entry in spec.entries]
    for place, (entry, own) in enumerate(zip(spec.entries, rows, strict=True)):
        if any(set(own) < set(later) for later in rows[place + 1 :]):
            yield (
                f"The selection for {origins_in_words(spec, entry)} ({selection_in_words(entry)}) has no "
                "effect, since a later entry replaces it. Put the wider entry first."
            )


def _of_methods(working: Working) -> Iterator[str]:
    spec = working.spec
    for (name, method), weights in zip(working.methods.items(), working.weights.T, strict=True):
        pattern = working.patterns[method.basis]
        if method.choices.loss_ratio is not None and method.loss_ratios is not None:
            own = spec.own_loss_ratio(method.basis)
            if (far := _is_far(method.loss_ratios, own) & (weights > 0)).any():
                yield (
                    f"The loss ratio of {name} for {_named(spec, far)} is far from the triangle's, "
                    f"{own:.3g}. Check it."
                )
        if method.loss_ratios is not None and (odd := _odd_exposures(working) & (weights > 0)).any():
            yield (
                f"{name} rests on the exposure of {_named(spec, odd)}, which is far from that of the origins "
                "around it, though the claims are not. Check it."
            )
        empty = (weights > 0) & (pattern.latest == 0) & (pattern.developed < 1)
        if method.choices.method in ("chain_ladder", "munich") and empty.any():
            yield (
                f"{name} has nothing to project for {_named(spec, empty)}, whose {method.basis} amount is 0."
            )


def _odd_exposures(working: Working) -> Flags:
    exposure = np.array(working.spec.triangle.exposure)
    return np.asarray(
        at_odds(exposure, working.lead.cumulative) | (exposure == 0) & (working.lead.latest > 0)
    )


def _of_ultimates(working: Working) -> Iterator[str]:
    spec, ultimates = working.spec, working.ultimates
    ladder = working.lead.latest * working.lead.to_ultimate[working.lead.column] * working.occurred
    shown = np.fmax.reduce([ladder, *(each.ultimates for each in working.methods.values())])
    if (far := _is_far(working.typed, ladder) & _is_far(working.typed, shown)).any():
        yield (
            f"The ultimate typed for {_named(spec, far)} is far from the methods'. It includes what is paid."
        )
    for entry in spec.select:
        if entry.ultimate is not None and len(spec.rows_of(entry)) > 1:
            yield (
                f"The ultimate of {entry.ultimate:,.15g} is given to each of {some_of(entry.origins)}, not "
                "shared."
            )
    if working.paid is not None and (negative := working.to_come < -_ROUNDING * np.abs(ultimates)).any():
        yield (
            f"The ultimate is below what is paid for {_named(spec, negative)}, so the reserve there is "
            "negative."
        )


def _of_open_origin(working: Working) -> Iterator[str]:
    spec = working.spec
    if not spec.is_open:
        return
    label, elapsed = spec.triangle.origins[-1], spec.ages[-1]
    if spec.unexpired is None:
        yield (
            f"{label} is {elapsed:.0%} elapsed, and its ultimate is that of the whole period, with claims "
            "that have not yet occurred. `unexpired: false` leaves them out."
        )
    if looks_earned(np.array(spec.triangle.exposure or ()), elapsed):
        yield f"The exposure of {label} looks like what is earned so far. Give that of the whole period."
