"""The selections worked through as arrays, from the link ratios to each origin's ultimate."""

from collections.abc import Callable, Mapping

import numpy as np

from reservecli.classical.bornhuetter_ferguson import benktander, bornhuetter_ferguson
from reservecli.classical.cape_cod import loss_ratios
from reservecli.classical.munich import MunichSide, munich
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.phrases import some_of
from reservecli.predictors.selected.patterns import WorkedPattern, worked_pattern
from reservecli.spec.choices import ON_EXPOSURE, LossBasis, MethodSpec
from reservecli.spec.selected import SelectedSpec

# Our own model's ultimates, by origin. It is called only for `method: model`, since it may have to fit.
ModelUltimates = Callable[[], Reals]


@frozen(eq=False)
class WorkedMethod:
    """By origin. NaN is an ultimate for which the origin lacks an exposure, or figures on the basis."""

    choices: MethodSpec
    basis: LossBasis
    loss_ratios: Reals | None  # as typed, or Cape Cod's
    ultimates: Reals


@frozen(eq=False)
class Working:
    """Arrays are by origin.

    `occurred` is 1, except under `unexpired: false`, where it is the elapsed share s of an origin period
    that is still running. Every method then takes p/s for p and sE for the exposure E.
    """

    spec: SelectedSpec
    occurred: Reals
    patterns: Mapping[LossBasis, WorkedPattern]
    methods: Mapping[str, WorkedMethod]
    entry: Integers  # which of `spec.entries` decides
    weights: Reals  # [origin, method]; all 0 where the ultimate is typed
    typed: Reals  # NaN where it is not
    ultimates: Reals

    @property
    def paid(self) -> Reals | None:
        return self.patterns["paid"].latest if "paid" in self.patterns else None

    @property
    def lead(self) -> WorkedPattern:
        """Paid, or else incurred."""
        return self.patterns[self.spec.measure]

    @property
    def to_come(self) -> Reals:
        """The reserve, or with incurred alone the part of it beyond the case reserves."""
        return self.ultimates - self.lead.latest

    @property
    def reserves(self) -> Reals | None:
        """What is still to be paid. Incurred alone cannot tell."""
        return None if self.paid is None else self.to_come

    @property
    def case_reserves(self) -> Reals | None:
        """NaN where paid and incurred are not known at the same age."""
        if len(self.patterns) == 1:
            return None
        paid, incurred = self.patterns["paid"], self.patterns["incurred"]
        return np.where(paid.column == incurred.column, incurred.latest - paid.latest, np.nan)

    @property
    def exposure(self) -> Reals:
        """That of the claims which are reserved, or NaN."""
        return _exposure(self.spec, self.occurred)


def worked(spec: SelectedSpec, model: ModelUltimates, ahead: float = 0.0) -> Working:
    """`ahead` takes in the claims that will occur within so many periods."""
    occurred = _occurred(spec, ahead)
    patterns = {basis: worked_pattern(spec, basis) for basis in spec.bases}
    methods = {name: _method(spec, each, patterns, occurred, model) for name, each in spec.methods.items()}

    entry, weights = np.zeros(occurred.size, dtype=np.int64), np.zeros((occurred.size, len(methods)))
    typed = np.full(occurred.size, np.nan)
    for place, each in enumerate(spec.entries):
        rows, given = spec.rows_of(each), each.weights or {}
        entry[rows], typed[rows] = place, np.nan if each.ultimate is None else each.ultimate
        weights[rows] = [given.get(name, 0) / (sum(given.values()) or 1) for name in methods]
    typed *= occurred / _occurred(spec, 0)
    weighted = np.where(weights > 0, weights * np.array([m.ultimates for m in methods.values()]).T, 0)
    for row, column in np.argwhere(~np.isfinite(weighted)).tolist():
        rows = np.flatnonzero(~np.isfinite(weighted[:, column]) & (entry == entry[row])).tolist()
        raise _no_ultimate(spec, int(entry[row]), *list(methods.items())[column], rows)
    ultimates = np.where(np.isnan(typed), weighted.sum(axis=1), typed)
    return Working(spec, occurred, patterns, methods, entry, weights, typed, ultimates)


def _occurred(spec: SelectedSpec, ahead: float) -> Reals:
    """Claims are taken to occur evenly over the origin period."""
    ages = np.array(spec.ages)
    return np.minimum(ages + ahead, 1) if spec.unexpired is False and spec.is_open else np.ones(ages.size)


def _exposure(spec: SelectedSpec, occurred: Reals) -> Reals:
    return np.asarray(occurred * np.array(spec.triangle.exposure or np.nan))


def _method(
    spec: SelectedSpec,
    choices: MethodSpec,
    patterns: Mapping[LossBasis, WorkedPattern],
    occurred: Reals,
    model: ModelUltimates,
) -> WorkedMethod:
    basis = choices.basis or spec.measure
    pattern, exposure = patterns[basis], _exposure(spec, occurred)
    latest, developed = pattern.latest, pattern.developed / occurred
    if choices.method not in ON_EXPOSURE:
        if choices.method == "model":
            return WorkedMethod(choices, basis, None, model() * occurred / _occurred(spec, 0))
        whole = latest * pattern.to_ultimate[pattern.column]
        if choices.method == "munich":
            sides = (
                MunichSide(p.cumulative, p.links, p.factors, p.links.variances()) for p in patterns.values()
            )
            corrected = getattr(munich(*sides), basis)[:, -1] * pattern.tail
            whole = np.where(np.isnan(corrected), whole, corrected)
        return WorkedMethod(choices, basis, None, whole * occurred)

    if choices.loss_ratio is None:
        ratios = loss_ratios(latest, developed, exposure, choices.decay, choices.trend)
    else:
        ratios = np.broadcast_to(choices.loss_ratio, latest.shape)
    ultimates = ratios * exposure
    if choices.method != "expected_loss_ratio":
        blend = benktander if choices.method == "benktander" else bornhuetter_ferguson
        ultimates = blend(latest, developed, ultimates)
    return WorkedMethod(choices, basis, ratios, ultimates)


def _no_ultimate(
    spec: SelectedSpec, entry: int, name: str, method: WorkedMethod, rows: list[int]
) -> InputError:
    lacks_exposure = method.loss_ratios is not None and np.isnan(np.array(spec.triangle.exposure)[rows]).any()
    lack = "the exposure is missing" if lacks_exposure else f"there are no {method.basis} figures to project"
    place = entry - (len(spec.entries) - len(spec.select))
    return InputError(
        f"{name} gives no ultimate for {some_of([spec.triangle.origins[row] for row in rows])}, where "
        f"{lack}. Complete the triangle, or select another method there.",
        ("select", place, "weights", name) if place >= 0 else ("methods", name),
    )
