"""The families that list their moments period by period."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reservecli.errors import InputError
from reservecli.maths import covariances
from reservecli.maths.arrays import Reals
from reservecli.spec.credibility.process import Process, enough
from reservecli.spec.scalars import NonNegative, Number, Positive

# A family with neither stationarity nor a closed form is solved with its whole covariance matrix.
MAX_MATRIX = 2000


class General(Process):
    """Any means and covariances, (4)."""

    title = "general process"
    description = "Each period has its own mean, and each pair its own covariance."

    family: Literal["general"]
    means: tuple[Positive, ...]
    covariance: Annotated[tuple[tuple[Number, ...], ...], Field(max_length=MAX_MATRIX)]

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        size = len(self.covariance)
        for place, row in enumerate(self.covariance):
            if len(row) != size:
                raise InputError(
                    f"has {len(row)} entries, but the matrix has {size} rows. Make it square.",
                    ("covariance", place),
                )
        enough(self.means, size, "means")
        enough(self.covariance, len(self.means), "covariance")
        matrix = np.array(self.covariance).reshape(size, size)
        for i, j in np.argwhere(~np.isclose(matrix, matrix.T, rtol=covariances.SLACK, atol=0)).tolist():
            raise InputError(
                f"is {matrix[i, j]:.15g}, but its mirror image is {matrix[j, i]:.15g}. Make the matrix "
                f"symmetric.",
                ("covariance", i, j),
            )
        if not covariances.is_semidefinite(matrix):
            raise InputError(
                "is not positive semi-definite: some mix of periods would have a variance below 0. Raise "
                "the variances, or bring the covariances nearer to 0.",
                ("covariance",),
            )
        return self

    def cover(self, periods: int) -> None:
        enough(self.means, periods, "means")

    def expected(self, periods: int) -> Reals:
        return np.array(self.means[:periods])

    def matrix(self, periods: int) -> Reals:
        return np.array([row[:periods] for row in self.covariance[:periods]])


class IndependentIncrements(Process):
    """Model C: a random walk, (82)."""

    title = "process with independent increments"
    description = "The intensity is a random walk: a change lasts for ever."

    family: Literal["independent_increments"]
    mean: Positive
    variances: Annotated[tuple[NonNegative, ...], Field(max_length=MAX_MATRIX)]

    @model_validator(mode="after")
    def _never_fall(self) -> Self:
        for place in np.flatnonzero(np.diff(self.variances) < 0).tolist():
            raise InputError(
                f"falls from {self.variances[place]:g} to {self.variances[place + 1]:g}, so the covariance "
                f"is not positive semi-definite. Give the variance of each period's intensity, not of its "
                f"increment.",
                ("variances", place + 1),
            )
        return self

    def cover(self, periods: int) -> None:
        enough(self.variances, periods, "variances")

    def expected(self, periods: int) -> Reals:
        return np.full(periods, self.mean)

    def matrix(self, periods: int) -> Reals:
        """Cov(Λᵢ, Λⱼ) = V at min(i, j), where V is `variances`. Albrecht (1985), Model C, (82)."""
        return np.minimum.outer(self.variances[:periods], self.variances[:periods])
