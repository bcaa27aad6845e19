"""The fitter of the triangle model."""

from reservecli.fitting.triangle.estimate import fit
from reservecli.fitting.triangle.rolling import carried, refresh

__all__ = ["carried", "fit", "refresh"]
