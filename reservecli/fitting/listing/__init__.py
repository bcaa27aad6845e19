"""The fitter of the cluster model: from a listing of claims to a spec."""

from reservecli.fitting.listing.estimate import fit
from reservecli.fitting.listing.rolling import carried, refresh

__all__ = ["carried", "fit", "refresh"]
