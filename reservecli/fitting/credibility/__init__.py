"""A panel of claim counts to a credibility spec."""

from reservecli.fitting.credibility.fitter import fit
from reservecli.fitting.credibility.observations import refresh

__all__ = ["fit", "refresh"]
