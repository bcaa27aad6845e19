"""The chain ladder with Mack's (1993) standard error. There is no tail."""

import numpy as np

from reservecli.classical.development import (
    Links,
    completed,
    latest_columns,
    latest_values,
    quotient,
    to_ultimate,
)
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals


@frozen(eq=False)
class Mack:
    """Factors and σ by step from age to age; the rest by origin. NaN is what the data cannot tell."""

    factors: Reals
    sigmas: Reals
    completed: Reals  # [origin, age]: as given up to each origin's latest cell, projected after it
    latest: Reals
    ultimate: Reals
    reserve: Reals
    std: Reals
    process_std: Reals
    parameter_std: Reals
    total_reserve: float
    total_std: float
    total_process_std: float
    total_parameter_std: float
    warnings: tuple[str, ...]


@frozen(eq=False)
class ErrorTerms:
    """The terms of Mack's sums over steps, multiplied out so that they never divide by a factor or a cell.

    With Fₖ the product of the factors after step k, `process` is σ̂ₖ²Fₖ² and `parameter` is σ̂ₖ²Fₖ²/Σⱼ Cⱼₖ.
    `projected` is Ĉᵢₖ, as [origin, step], and 0 on the steps that the origin has already made.
    """

    projected: Reals
    process: Reals
    parameter: Reals

    @classmethod
    def of(cls, cumulative: Reals) -> "ErrorTerms":
        links = Links.of(cumulative)
        factors = links.factors()
        ahead = np.arange(factors.size) >= latest_columns(cumulative)[:, None]
        projected = np.where(ahead, np.nan_to_num(completed(cumulative, factors)[:, :-1]), 0)
        process = links.variances() * to_ultimate(factors)[1:] ** 2
        parameter = process * quotient(np.abs(links.before).sum(axis=0), links.volume**2, np.nan)
        return cls(projected, process, parameter)


def mack(cumulative: Reals) -> Mack:
    """Mack (1993), Theorem 3: mse(R̂ᵢ) = Ûᵢ² Σₖ (σ̂ₖ²/f̂ₖ²)(1/Ĉᵢₖ + 1/Σⱼ Cⱼₖ), over origin i's future steps k.

    Ûᵢ is `ultimate`, f̂ₖ `factors`, σ̂ₖ `sigmas` and Ĉᵢₖ `completed`. The term in 1/Ĉᵢₖ is the process
    variance, and the other the parameter variance. Origins share their factors, so in the total it takes
    (Σᵢ Ĉᵢₖ)²: his corollary. `cumulative` is [origin, age], with NaN for what is in the future or missing.
    """
    links, terms = Links.of(cumulative), ErrorTerms.of(cumulative)
    process = summed(np.abs(terms.projected), terms.process)
    parameter = summed(terms.projected**2, terms.parameter)
    total_parameter = summed(terms.projected.sum(axis=0) ** 2, terms.parameter)
    total_mse = process.sum() + total_parameter

    factors, latest = links.factors(), latest_values(cumulative)
    table = completed(cumulative, factors)
    reserve = table[:, -1] - latest
    std, process_std, parameter_std = np.where(
        np.isnan(latest), np.nan, np.sqrt([process + parameter, process, parameter])
    )
    return Mack(
        factors=factors,
        sigmas=np.sqrt(links.variances()),
        completed=table,
        latest=latest,
        ultimate=table[:, -1],
        reserve=reserve,
        std=std,
        process_std=process_std,
        parameter_std=parameter_std,
        total_reserve=float(np.nansum(reserve)),
        total_std=float(np.sqrt(total_mse)),
        total_process_std=float(np.sqrt(process.sum())),
        total_parameter_std=float(np.sqrt(total_parameter)),
        warnings=_warnings(cumulative, links.volume, terms.projected, total_mse),
    )


def summed(weights: Reals, terms: Reals) -> Reals:
    """Sums over the steps, in which an unknown term does no harm where it has no weight."""
    return np.asarray(np.where(weights == 0, 0, weights * terms).sum(axis=-1))


def _warnings(cumulative: Reals, volume: Reals, projected: Reals, mse: float) -> tuple[str, ...]:
    column = latest_columns(cumulative)
    immature = column < volume.size
    found = {
        "With one age there is no development to project, so the reserve of 0 says nothing.": not volume.size,
        "A factor that no origin gives evidence for is taken as 1.": projected[:, volume == 0].any(),
        "The chain ladder reserves nothing for an origin whose latest value is 0.": (
            (immature & (latest_values(cumulative) == 0)).any()
        ),
        "An origin with no values is left out of the chain ladder.": (column < 0).any(),
        "Some cumulative values are negative. Mack's error takes their size.": (cumulative < 0).any(),
        "There are too few ratios to estimate Mack's error.": np.isnan(mse),
    }
    return tuple(warning for warning, applies in found.items() if applies)
