"""The fitter of the triangle model."""

from reservecli.fitting.triangle.estimate import fit
from reservecli.fitting.triangle.roll_forward import roll_to_data, roll_to_spec

__all__ = ["fit", "roll_to_data", "roll_to_spec"]
