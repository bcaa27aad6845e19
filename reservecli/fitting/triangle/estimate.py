"""From a triangle to a `model: triangle` spec."""

from collections.abc import Iterator

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.contract import FitOptions, Fitted
from reservecli.fitting.triangle.case_reserves import usable_case_reserves
from reservecli.fitting.triangle.charts import charts
from reservecli.fitting.triangle.constants import INCURRED, PAID, WITH_CASE, Constants
from reservecli.fitting.triangle.exposure import usable_exposure
from reservecli.fitting.triangle.increments import check_enough
from reservecli.fitting.triangle.summary import Summary, summarise
from reservecli.fitting.triangle.to_spec import COMMENTS, spec_tree
from reservecli.maths.arrays import Reals
from reservecli.measures import MEASURES

# Thirty years by months, which take about a minute. The work grows with the cube of this.
MOST_PERIODS = 360
_THIN_CELLS = 10
# Reported claims come early, as incurred amounts do, and take their priors.
_OF_PAYMENTS = ("paid", "payment_count")
# Case reserves at the last age that are worth a warning, as a share of what is paid by then.
_OPEN_AT_LAST = 0.01
_SLIGHT_TAIL, _LARGE_TAIL = 1e-5, 1.25


def fit(data: Triangle, options: FitOptions, constants: Constants | None = None) -> Fitted:
    """`constants` replace those that suit the data, for tuning them."""
    if (periods := max(data.origins.count, data.ages.size)) > MOST_PERIODS:
        raise InputError(
            f"the triangle has {periods} origins or ages, past the limit of {MOST_PERIODS}. Take a longer "
            f"--period or --step."
        )
    measure, (outstanding, warnings) = data.measure, usable_case_reserves(data)
    # Long before anything is paid, case reserves can show a pattern.
    amounts = data.values if outstanding is None else data.values + np.abs(np.nan_to_num(outstanding))
    check_enough(amounts, MEASURES[measure].entries)
    exposure, of_exposure = usable_exposure(data)
    volume, reported = exposure, None
    if data.reported_count is not None and measure != "reported_count":
        try:
            check_enough(data.reported_count, MEASURES["reported_count"].entries)
        except InputError:
            warnings.append("There are too few reported claims to tell IBNR from RBNS.")
        else:
            reported = summarise(data, data.reported_count, None, exposure, 1.0, INCURRED)
            volume = _claims(reported, exposure)
    usual = WITH_CASE if outstanding is not None else PAID if measure in _OF_PAYMENTS else INCURRED
    paid = summarise(data, data.values, outstanding, volume, options.tail, constants or usual)
    tree = spec_tree(data, exposure, paid, reported)
    tail = _tail_note(data, tree["tail"]["factor"], options.tail is None)
    return Fitted(
        tree=tree,
        comments={key: text for key, text in COMMENTS.items() if key in tree} | {"tail": tail},
        notes=(_basis_note(exposure, reported is not None), *_case_note(paid), tail),
        warnings=(*warnings, *of_exposure, *_warnings(data, amounts, paid, options.tail)),
        charts=charts(data, paid, reported) if options.pictured else (),
    )


def _basis_note(exposure: Reals, counted: bool) -> str:
    if counted:
        return "Fitted the triangle model, with levels by the number of claims."
    basis = "by exposure" if (exposure > 0).any() else "that drift from origin to origin"
    return f"Fitted the triangle model, with levels {basis}."


def _case_note(paid: Summary) -> Iterator[str]:
    cohorts = paid.cohorts
    held = np.abs(np.nan_to_num(cohorts.case_reserves))
    if cohorts.case and held.any():
        weight = np.average(cohorts.case.observed_at(cohorts.time)[0], weights=held)
        yield f"The case reserves got a weight of {weight:.2f} on average: what a unit is expected to cost."


def _tail_note(triangle: Triangle, factor: float, fitted: bool) -> str:
    last = f"{triangle.ages[-1]:g} months"
    if factor == 1:
        return f"There is no tail: nothing is expected after {last}."
    source = "by extending the pattern" if fitted else "as given"
    size = f"{factor:.6g}" if abs(factor - 1) >= _SLIGHT_TAIL else f"within {_SLIGHT_TAIL:.5f} of 1"
    return f"The tail factor after {last} is {size}, {source}."


def _claims(reported: Summary, exposure: Reals) -> Reals:
    """The number of claims says more of an origin's payments than its exposure does."""
    return np.where(reported.cohorts.level > 0, reported.cohorts.level, exposure)


def _warnings(triangle: Triangle, amounts: Reals, paid: Summary, tail: float | None) -> Iterator[str]:
    """They name no figure of one segment, so that each is said once for all the segments it is about."""
    if np.count_nonzero(np.diff(amounts, axis=1, prepend=0) > 0) < _THIN_CELLS:
        yield f"Fewer than {_THIN_CELLS} cells show growth, so the pattern is mostly that of a typical book."
    if tail is None and paid.tail_factor > _LARGE_TAIL:
        yield (
            f"The fitted tail factor is above {_LARGE_TAIL}, and the data cannot confirm it. Set it with "
            f"--tail if you know better."
        )
    case = paid.cohorts.case
    if tail is not None and case and case.expected[-1] > max(tail - 1, 0) + _OPEN_AT_LAST:
        yield (
            f"The case reserves still open at {triangle.ages[-1]:g} months are more than the tail that was "
            f"given, so the prediction leaves some out. --tail fitted reserves for them."
        )
