"""A panel of claim counts to a credibility spec."""

from reservecli.fitting.credibility.fitter import fit
from reservecli.fitting.credibility.observations import roll_to_data

__all__ = ["fit", "roll_to_data"]
