"""The fitter of the cluster model: from a listing of claims to a spec."""

from reservecli.fitting.cluster.estimate import fit
from reservecli.fitting.cluster.roll_forward import roll_to_data, roll_to_spec

__all__ = ["fit", "roll_to_data", "roll_to_spec"]
