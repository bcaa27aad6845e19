"""A triangle as the frame of a selected spec, and the finished file with its comments."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from reservecli.classical.exposure import looks_earned
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, dotted
from reservecli.fitting.contract import Fitted, SpecMapping, calendar_keys
from reservecli.fitting.selected.block import block_of
from reservecli.fitting.selected.own_model import own_fit
from reservecli.measures import MEASURES
from reservecli.predictors.selected.patterns import WorkedPattern, worked_pattern
from reservecli.spec.cumulative import MAX_SIDE, TABLES
from reservecli.spec.document import Document
from reservecli.spec.loading import validate
from reservecli.spec.selected import SelectedSpec

# The choices come first, since they are what is read and edited.
_ORDER = (
    "valuation",
    "period",
    "year_end",
    "horizon",
    "step",
    "quantiles",
    "unexpired",
    "patterns",
    "methods",
    "select",
    "triangle",
    "model_fit",
)
# The link ratios in comments: the latest of each age, for the first ages, in blocks that fit 80 columns.
_SHOWN_RATIOS, _SHOWN_STEPS, _BLOCK = 12, 36, 9
_LONGEST_LIST = 6
_COMMENTS = {
    "unexpired": (
        "The last origin period is still running. false reserves only the claims of its elapsed part, and "
        "true those of the whole period."
    ),
    "patterns": textwrap.dedent("""\
        How each basis develops. A link ratio is named by the age it starts at.
          average: volume or simple     last: 5     drop_high_low: true
          exclude: [{origin: 2022, age: 12, reason: A hailstorm}]
          factors: {24: 1.15}     tail: 1.05, exponential, inverse_power or none"""),
    "methods": (
        "Under names of your own: chain_ladder, expected_loss_ratio, bornhuetter_ferguson, benktander, "
        "cape_cod, munich, or model for our own."
    ),
    "select": (
        "A later entry replaces an earlier one. To type an ultimate:\n"
        "  - {origins: [2022], ultimate: 900, reason: One claim in court}"
    ),
    "triangle": "Cumulative, by age in months.",
    "model_fit": "Our own model of this triangle, which gives the spread and the percentiles. Do not edit "
    "it.",
}


def frame(data: Triangle) -> tuple[SpecMapping, list[str]]:
    """The keys that hold the data, and any warnings."""
    if data.paid is None and data.incurred is None:
        raise InputError(
            f"holds only {MEASURES[data.measure].contents}. Selections need paid or incurred amounts."
        )
    if (side := max(data.origins.count, data.ages.size)) > MAX_SIDE:
        raise InputError(
            f"has {side} origins or ages, past the limit of {MAX_SIDE}. Take a longer --period or --step."
        )
    exposure, warnings, last = data.exposure, [], data.origins.labels[-1]
    if exposure is not None:
        if (exposure < 0).any():
            warnings.append("A negative exposure is left out.")
        exposure = np.where(exposure < 0, np.nan, exposure)
        if (elapsed := data.origins.ages[-1] / data.origins.months) < 1 and looks_earned(exposure, elapsed):
            exposure[-1] /= elapsed
            warnings.append(
                f"The exposure of {last} is taken as earned so far, and scaled to a whole period."
            )
    block = block_of(replace(data, payment_count=None, exposure=exposure))
    return calendar_keys(data.origins) | {"triangle": block}, warnings


def loaded(tree: SpecMapping) -> SelectedSpec:
    """Without methods, it is the chain ladder."""
    plain = {"model": "selected", "methods": {"chain_ladder": {"method": "chain_ladder"}}}
    try:
        return cast(SelectedSpec, validate(Document(plain | tree)).body)
    except InputError as error:
        raise InputError(f"gives no valid selected spec. {dotted(error.field)}: {error.message}") from None


def model_fit(spec: SelectedSpec) -> tuple[SpecMapping, list[str]]:
    """The key that stores our own model, or the reason why there is none."""
    try:
        return {"model_fit": {"digest": spec.digest, "spec": own_fit(spec)}}, []
    except InputError as error:
        return {}, [f"The selections have no spread, since {error.message}"]


def finished(tree: SpecMapping, notes: Sequence[str], warnings: Sequence[str]) -> Fitted:
    spec = loaded(tree)
    # An empty comment keeps its key on a line of its own.
    comments = _COMMENTS | {f"methods.{name}": "" for name in spec.methods}
    comments |= {f"triangle.{name}.0": "" for name in TABLES}
    for basis in spec.bases:
        with suppress(InputError):
            comments[f"patterns.{basis}"] = "\n".join(_link_ratios(spec, basis, worked_pattern(spec, basis)))
        comments[f"patterns.{basis}.average"] = ""
    return Fitted({key: tree[key] for key in _ORDER if key in tree}, comments, tuple(notes), tuple(warnings))


def _link_ratios(spec: SelectedSpec, basis: str, pattern: WorkedPattern) -> Iterator[str]:
    known = ~np.isnan(pattern.ratios)
    shown = known & (np.cumsum(known[::-1], axis=0)[::-1] <= _SHOWN_RATIOS)
    shown[:, _SHOWN_STEPS:] = False
    cut = "" if (shown == known).all() else " `reserve review` shows the rest."
    unused = " One with x is not used." if (shown & ~pattern.links.used).any() else ""
    yield f"{basis.capitalize()} link ratios, when this file was written.{unused}{cut}"

    def line(label: str, cells: Sequence[str]) -> str:
        return f"{label:<8}{''.join(f'{cell:>7}' for cell in cells)}".rstrip()

    for first in range(0, min(pattern.factors.size, _SHOWN_STEPS), _BLOCK):
        steps = range(first, min(first + _BLOCK, pattern.factors.size))
        yield ""
        yield line("Age", [f"{round(spec.triangle.ages[k], 2):g} " for k in steps])
        for row in np.flatnonzero(shown[:, steps].any(axis=1)):
            marks = np.where(pattern.links.used[row], " ", "x")
            cells = [_ratio(pattern.ratios[row, k]) + marks[k] if shown[row, k] else "" for k in steps]
            yield line(spec.triangle.origins[row], cells)
        yield line("Selected", [_ratio(pattern.factors[k]) + " " for k in steps])
    if pattern.tail != 1:
        yield line("Tail", [_ratio(pattern.tail) + " "])


def _ratio(ratio: float) -> str:
    return f"{ratio:.3f}" if abs(ratio) < 10 else f"{ratio:.1f}" if abs(ratio) < 1000 else f"{ratio:.0f}"


def origins_as_written(spec: SelectedSpec, rows: Sequence[int]) -> str | list[str]:
    """A long run of origins is written as a range."""
    labels = spec.triangle.origins
    if len(rows) > _LONGEST_LIST and rows[-1] - rows[0] == len(rows) - 1:
        return f"{labels[rows[0]]}:{labels[rows[-1]]}"
    return [labels[row] for row in rows]
