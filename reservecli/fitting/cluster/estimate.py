"""The fit of a listing, step by step."""

import numpy as np

from reservecli.data.listing import Listing
from reservecli.errors import InputError
from reservecli.fitting.cluster import commentary
from reservecli.fitting.cluster.arrivals import fit_arrivals
from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.charts import charts
from reservecli.fitting.cluster.claim_development import fit_development
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.sizes import fit_sizes
from reservecli.fitting.cluster.to_spec import to_spec
from reservecli.fitting.contract import FitOptions, Fitted
from reservecli.phrases import counted

# With fewer, the priors would be the whole fit.
FEWEST_PAID_CLAIMS = 10
# In less time nothing shows how long claims go on paying, however many there are.
FEWEST_MONTHS = 3


def fit(data: Listing, options: FitOptions) -> Fitted:
    model = fitted_model(data, options.tail)
    bands = Bands(model)
    tree, comments = to_spec(model, bands)
    return Fitted(
        tree,
        comments | commentary.comments(model, bands, tree),
        tuple(commentary.notes(model, bands)),
        tuple(commentary.warnings(model)),
        charts(model) if options.pictured else (),
    )


def fitted_model(data: Listing, tail: float | None = None) -> ClusterFit:
    claims = ClaimHistories.of(data)
    if (paid := np.count_nonzero(claims.counts)) < FEWEST_PAID_CLAIMS:
        raise InputError(
            f"is too thin to fit: {counted(paid, 'claim')} with a payment, and at least {FEWEST_PAID_CLAIMS} "
            "are needed. Join it with other claims, or give the parameters with --assumptions."
        )
    if claims.occurred.max() + 1 < FEWEST_MONTHS * claims.month_ticks:
        raise InputError(
            f"is too young to fit: its first accident is less than {FEWEST_MONTHS} months old. Give the "
            "parameters with --assumptions."
        )
    if data.amount.sum() <= 0:
        raise InputError(
            "has paid nothing, net of recoveries. If payments are negative here, reverse their sign."
        )
    choices = fit_development(claims)
    sizes = fit_sizes(claims, choices.timing.durations.bins, choices.development.paces[:-1])
    return ClusterFit(claims, choices, fit_arrivals(claims, choices.development), sizes, tail)
