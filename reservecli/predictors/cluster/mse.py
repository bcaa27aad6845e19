"""The conditional variance averaged over what could have been observed.

It is the variance given the number of claims alone, less the variance of the prediction over the totals. One
FFT gives every total's chance and prediction, and what is too faint for it does not weigh in.
"""

import math
from dataclasses import replace

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Complexes, Integers, Reals
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.conditioning.axes import ContourAxis, ObservedRange, window
from reservecli.predictors.cluster.conditioning.conditioner import log_chance_of
from reservecli.predictors.cluster.conditioning.contour import MAX_WORK, Contour, NodeGrid
from reservecli.predictors.cluster.conditioning.evidence import lattice_span
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT, NUMBER, Past, Tilt, existing, untilted
from reservecli.predictors.cluster.engine import OriginPrior
from reservecli.predictors.cluster.model.age_states import AgeStates
from reservecli.predictors.cluster.moments import TOTAL

# Beside the largest: a chance that is an FFT's rounding, and a transform that has died away.
_FAINT, _DEAD = 1e-13, 1e-17
_FIRST_NODES = 64
# A continuous amount is blurred ever less, until the answer moves by no more than this share.
_SETTLED = 2e-5
# Points at once, which bound the memory to a few hundred MB.
_LARGEST_FFT = 2**23
_BLOCK = 2**19
# Sizes are cut off where the whole origin has this chance of a larger one.
_CUT_CHANCE = 1e-7
# A number of claims with a smaller chance is lost in the stated accuracy.
_UNLIKELY = 1e-12


def mean_squared_error(prior: OriginPrior) -> float:
    """E Var(M(t, t+s] | observations), for the first window. Matsui (2014), Remark 3.3.

        mse = (Λ(1) − Λ̂(t))(J₂ − J₁²) + H₂

    given the number reported. That is `variance`: Theorem 3.2 at ℓ = `past.expected_reported`. A total paid
    takes off what it explains. A range of the total counts as if the total itself had been seen.
    """
    model, past = prior.model, prior.past
    if model.reported is not None:
        # The variance given n claims is linear in n.
        past = past.given(past.expected_reported)
    variance = float(
        moments.moments_at_nodes(MixtureTerm(untilted(past), Contour.centre()), prior.unreported)[1][
            0, TOTAL, 0
        ].real
    )
    sizes = {stream.size for stream in model.streams}
    if (model.paid is None and model.payments is None) or not past.states.weights @ past.states.past[0]:
        return variance
    if model.paid is not None and model.payments is not None and len(sizes) > 1:
        raise _unavailable("both `paid` and `payments` on streams of different sizes")
    axis, span = (AMOUNT, lattice_span(sizes)) if model.payments is None else (NUMBER, 1.0)
    if not span:
        rare = _CUT_CHANCE / max(float(untilted(past).mean[NUMBER]), 1)
        past = replace(past, cut=max(float(size.upper_quantile(rare)) for size in sizes))
    outcomes = (
        [(past, 1.0)] if model.reported is None else [(past.given(n), chance) for n, chance in _numbers(past)]
    )
    return variance - sum(
        chance * _explained(untilted(each), prior.unreported, axis, span, variance)
        for each, chance in outcomes
    )


def _numbers(past: Past) -> list[tuple[int, float]]:
    """Numbers of reported claims above 0, and their weights. A wide law is smooth enough for long strides."""
    spread = math.sqrt(past.expected_reported * (1 + past.expected_reported / (past.shape or math.inf)))
    if past.expected_reported < 8 * spread and past.expected_reported > 500:
        # Under heavy mixing the law is smooth on the scale of its logarithm, and small numbers need no more.
        return _stretched(past, spread)
    stride = max(int(spread / 2), 1) if past.expected_reported >= 8 * spread else 1
    reach = 14 * spread + 30 * spread**2 / max(past.expected_reported, 1)
    found = [
        (n, stride * math.exp(log_chance_of(past, n)))
        for n in range(
            max(int(past.expected_reported - reach), 1), int(past.expected_reported + reach) + 20, stride
        )
    ]
    return [(n, chance) for n, chance in found if chance > _UNLIKELY]


def _stretched(past: Past, spread: float) -> list[tuple[int, float]]:
    """Each number stands for those around it, by the polynomial in log n through its neighbours."""
    numbers = np.arange(1.0, past.expected_reported + 30 * spread**2 / past.expected_reported + 14 * spread)
    if len(numbers) > _LARGEST_FFT:
        raise _unavailable("so many claims under such heavy mixing")
    shape, odds = past.shape or 1, past.expected_reported / (past.expected_reported + (past.shape or 1))
    chances = np.exp(log_chance_of(past, 0) + np.cumsum(np.log(odds * (numbers + shape - 1) / numbers)))
    top = math.log(numbers[-1])
    nodes = np.array(sorted({round(math.exp(top * (1 - math.cos(math.pi * k / 24)) / 2)) for k in range(25)}))
    # What is explained grows like n, so that factor is taken out of the interpolation.
    basis = np.polynomial.chebyshev.chebvander
    sums = sum(
        (chances * numbers)[block] @ basis(2 * np.log(numbers[block]) / top - 1, len(nodes) - 1)
        for block in np.array_split(np.arange(len(numbers)), 1 + len(numbers) // 2**16)
    )
    weights = np.linalg.solve(basis(2 * np.log(nodes) / top - 1, len(nodes) - 1).T, sums) / nodes
    return list(zip(nodes.tolist(), weights.tolist(), strict=True))


def _explained(tilt: Tilt, unreported: AgeStates, place: int, span: float, variance: float) -> float:
    """The variance of the prediction over the totals on one axis."""
    low = np.array([window(tilt, place)[0]])
    axis = ContourAxis(tilt, ObservedRange(place, low, low, span))
    grid = NodeGrid([axis], axis.last)
    if span:
        nodes = grid.significant(grid.past_size, MAX_WORK)
        size = 0 if nodes is None else min(2 * axis.last + 1, 8 * int(nodes.max()) + 9)
        if nodes is None or size > _LARGEST_FFT:
            raise _unavailable("totals that are so finely lumped")
        return _spread_of_predictions(nodes[:, 0], _spectra(grid, unreported, nodes), size)
    nothing = MixtureTerm(existing(tilt.past.tilt(np.array([-np.inf, 0]))), Contour.centre())
    atom = math.exp(nothing.tilt.cumulant - tilt.cumulant)
    shift = float(
        (_prediction(nothing, unreported) - _prediction(MixtureTerm(tilt, Contour.centre()), unreported))[
            0
        ].real
    )
    spectra, blurred = np.zeros((2, 0), dtype=complex), []
    for count in (2**power for power in range(8, 18)):
        # A large book's transform dies within a few dozen nodes, and is not computed past that.
        while (done := spectra.shape[1]) < count and (
            not done or np.abs(spectra[0, -done // 4 :]).max() > _DEAD
        ):
            fresh = _spectra(grid, unreported, np.arange(done, max(2 * done, _FIRST_NODES))[:, None])
            spectra = np.hstack([spectra, fresh - atom * np.array([[1], [shift]])])
        nodes = np.arange(spectra.shape[1])
        blurred.append(_spread_of_predictions(nodes, spectra * np.exp(-30 * (nodes / count) ** 2), 4 * count))
        # The blur's effect falls with the square of its width, so most of it can be taken off.
        sharp = np.array(blurred[1:]) + np.diff(blurred) / 3
        if len(sharp) > 1 and abs(sharp[-1] - sharp[-2]) <= _SETTLED * variance:
            return float(sharp[-1]) + atom * shift**2
    raise _unavailable("such a heavy tail")


def _prediction(term: MixtureTerm, unreported: AgeStates) -> Complexes:
    return moments.moments_at_nodes(term, unreported)[0][:, TOTAL, 0]


def _spectra(grid: NodeGrid, unreported: AgeStates, nodes: Integers) -> Complexes:
    """The transforms of the chance of a total, and of that chance times the centred prediction."""
    tilt = grid.tilt
    centre, found = _prediction(MixtureTerm(tilt, Contour.centre()), unreported), []
    for block in np.array_split(nodes, 1 + len(nodes) * len(tilt.ratios) // _BLOCK):
        term = MixtureTerm(tilt, replace(Contour.centre(), steps=grid.steps(block.astype(float))))
        found.append(term.transform * np.array([np.ones(len(block)), _prediction(term, unreported) - centre]))
    return np.hstack(found)


def _spread_of_predictions(nodes: Integers, spectra: Complexes, size: int) -> float:
    """Σ n_k²/d_k, with n_k and d_k by FFT as in Rolski and Tomanek (2014), (4.10) and (4.11).

    d_k is `chances`, and n_k is `shifts`: the chance of the total k times its centred prediction.
    """
    whole = np.zeros((2, size // 2 + 1), dtype=complex)
    whole[:, nodes] = spectra
    rows: Reals = np.fft.irfft(whole, size)
    chances, shifts = rows[:, rows[0] > _FAINT * rows[0].max() + 1e-17]
    return float(shifts**2 @ (1 / chances))


def _unavailable(case: str) -> AccuracyError:
    return AccuracyError(f"--mse is out of reach for {case}. Leave it out, or use the conditional variance.")
