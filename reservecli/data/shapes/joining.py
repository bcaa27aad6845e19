"""Paid, incurred and case reserves into one triangle, from one table or from several."""

from collections.abc import Sequence

import numpy as np

from reservecli.data.options import ReadOptions
from reservecli.data.reading import Caution
from reservecli.data.regroup import regrouped
from reservecli.data.shapes.assembly import RoleTables
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.maths.arrays import Flags, Reals
from reservecli.phrases import some_of

# A shortfall below this share of paid is rounding.
_ROUNDING = 1e-3
# Increments of incurred that are above all that has been paid, in this share of later cells, are no
# increments.
_NEARLY_ALL = 0.8
# So many young origins do not all close their claims at once.
_FEWEST_ORIGINS = 3


def joined(parts: Sequence[RoleTables], options: ReadOptions, notes: list[str]) -> Triangle:
    """One segment's triangle, by the periods and steps that the user asks for."""
    frame = parts[0].frame
    for part in parts[1:]:
        _check_alike(parts[0], part)
    values = {role: table for part in parts for role, table in part.values.items()}
    exposure = next((part.frame.exposure for part in parts if part.frame.exposure is not None), None)
    paid, incurred = values.get("paid"), values.get("incurred")
    outstanding = values.get("outstanding", values.get("reserve_change"))
    if paid is not None and incurred is not None and any("incurred" in part.summed for part in parts):
        incurred = _as_given_if_balances(paid, incurred, notes)
    if outstanding is not None:
        paid, incurred = _with_outstanding(frame, paid, incurred, outstanding, notes)
    if options.paid_only and paid is None and incurred is not None:
        raise InputError("the file has incurred amounts and no payments. Leave it out.", ("--paid-only",))
    if paid is not None and incurred is not None:
        incurred = None if options.paid_only else _checked(frame, paid, incurred, notes)
    counts = (values.get("payment_count"), values.get("reported_count"))
    triangle = Triangle(frame.origins, frame.ages, frame.step, paid, *counts, exposure, incurred)
    period = options.period or frame.origins.months
    return regrouped(
        triangle, period, options.step or (frame.step if period == frame.origins.months else period)
    )


def _check_alike(one: RoleTables, other: RoleTables) -> None:
    if one.frame.origins == other.frame.origins and np.array_equal(one.frame.ages, other.frame.ages):
        return

    def cells(part: RoleTables) -> list[str]:
        return _cells(part.frame, ~np.isnan(next(iter(part.values.values()))))

    for having, lacking in ((one, other), (other, one)):
        known = set(cells(lacking))
        if extra := [cell for cell in cells(having) if cell not in known]:
            break
    first, second = (next(iter(part.values)).replace("_", " ") for part in (having, lacking))
    where = f": {first} has {some_of(extra)}, which {second} lacks" if extra else ""
    raise InputError(
        f"the triangles differ in shape{where}. Give both the same origins and ages, or choose one with "
        f"--sheet or --range."
    )


def _as_given_if_balances(paid: Reals, incurred: Reals, notes: list[str]) -> Reals:
    """Beside each period's payments, many files give incurred as it stands."""
    given = np.diff(incurred, axis=1, prepend=0)
    later = (paid[:, 1:] > 0) & ~np.isnan(given[:, 1:])
    if later.any() and np.mean(given[:, 1:][later] >= (1 - _ROUNDING) * paid[:, 1:][later]) >= _NEARLY_ALL:
        notes.append("Incurred is cumulative, since it covers all that has been paid.")
        return given
    return incurred


def _with_outstanding(
    frame: Triangle, paid: Reals | None, incurred: Reals | None, outstanding: Reals, notes: list[str]
) -> tuple[Reals, Reals]:
    """Any two of paid, outstanding and incurred give the third."""
    if paid is None:
        if incurred is None:
            raise InputError(
                "holds case reserves alone, which show no development. Give paid or incurred amounts beside "
                "them."
            )
        notes.append("Paid is incurred less case reserves.")
        return incurred - outstanding, incurred
    if incurred is not None:
        unlike = np.abs(incurred - paid - outstanding) > np.maximum(_ROUNDING * np.abs(incurred), 1)
        _warn(
            frame, unlike, "incurred is not paid plus case reserves in {}. The case reserves are used.", notes
        )
        return paid, np.where(np.isnan(outstanding), incurred, paid + outstanding)
    return paid, paid + outstanding


def _checked(frame: Triangle, paid: Reals, incurred: Reals, notes: list[str]) -> Reals | None:
    """Incurred, without the cells that hold a placeholder. None if it tells nothing that paid does not."""
    incurred = np.where((incurred == 0) & (paid > 0), np.nan, incurred)
    reserved = np.abs(incurred - paid) > 0
    if not reserved.any():
        notes.append("No cell has a case reserve, so only paid is used.")
        return None
    before = frame.origins.ages[:, None] - frame.ages  # months before the valuation
    stopped = ~np.isnan(incurred) & (paid > 0) & (before < before[reserved].min())
    # At that age, older origins had reserves.
    if np.count_nonzero((stopped & reserved.any(axis=0)).any(axis=1)) >= _FEWEST_ORIGINS:
        _warn(
            frame,
            stopped,
            "case reserves stop: they are 0 in {}. If they were not recorded, say --paid-only.",
            notes,
        )
    missing = np.isnan(incurred) & ~np.isnan(paid) & (paid != 0)
    _warn(frame, missing, "case reserves are missing in {}. Give them, or say --paid-only.", notes)
    _warn(frame, incurred < paid - _ROUNDING * np.abs(paid), "incurred is below paid in {}.", notes)
    return incurred


def _cells(frame: Triangle, flags: Flags) -> list[str]:
    labels = frame.origins.labels
    return [f"{labels[origin]} at age {frame.ages[column]:.4g}" for origin, column in np.argwhere(flags)]


def _warn(frame: Triangle, flags: Flags, message: str, notes: list[str]) -> None:
    if flags.any():
        notes.append(Caution(message.format(some_of(_cells(frame, flags)))))
