"""The fit of a listing, step by step: to its claims' states where it has them, and else to its payments."""

from dataclasses import replace

import numpy as np

from reservecli.data.listing import Listing
from reservecli.errors import InputError
from reservecli.fitting.cluster import commentary
from reservecli.fitting.cluster.arrivals import fit_arrivals
from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.charts import charts
from reservecli.fitting.cluster.claim_development import Precedent, fit_development
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.extracts import Extract, extract_of
from reservecli.fitting.cluster.hindsight import compared
from reservecli.fitting.cluster.large import LargeClaims
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.observations import observations
from reservecli.fitting.cluster.sizes import fit_sizes
from reservecli.fitting.cluster.states import charts as state_charts
from reservecli.fitting.cluster.states import commentary as state_commentary
from reservecli.fitting.cluster.states import to_spec as state_spec
from reservecli.fitting.cluster.states.groups import with_states
from reservecli.fitting.cluster.states.model import fit_states
from reservecli.fitting.cluster.to_spec import to_spec
from reservecli.fitting.contract import FitOptions, Fitted
from reservecli.phrases import counted

# With fewer, the priors would be the whole fit.
FEWEST_PAID_CLAIMS = 10
# In less time nothing shows how long claims go on paying, however many there are.
FEWEST_MONTHS = 3


def fit(data: Listing, options: FitOptions) -> Fitted:
    found, laws = _fitted(data, options, Precedent())
    if not options.compared:
        return found
    notes, warnings = compared(
        data, lambda earlier: _fitted(earlier, FitOptions(large=options.large), laws)[0]
    )
    return replace(found, notes=(*found.notes, *notes), warnings=(*found.warnings, *warnings))


def _fitted(data: Listing, options: FitOptions, like: Precedent) -> tuple[Fitted, Precedent]:
    extract = extract_of(data)
    listing = extract.listing if extract.has_states or extract.is_settled else replace(data, case=None)
    claims = ClaimHistories.from_reports(listing) if extract.has_states else ClaimHistories.of(listing)
    _refuse_thin(claims)
    large = LargeClaims.of(listing, options.large)
    return (_by_state if extract.has_states else _by_payment)(claims, large, extract, options, like)


def _by_state(
    claims: ClaimHistories, large: LargeClaims, extract: Extract, options: FitOptions, like: Precedent
) -> tuple[Fitted, Precedent]:
    model = fit_states(claims, large, extract.has_history, options.tail, like)
    seen = with_states(observations(claims, has_delay=True), claims, model.states, large.threshold)
    tree, comments = state_spec.to_spec(model, seen)
    found = Fitted(
        tree,
        comments | state_commentary.comments(model),
        tuple(state_commentary.notes(model, seen)),
        tuple(state_commentary.warnings(model)),
        state_charts.charts(model) if options.pictured else (),
    )
    return found, Precedent(model.frequency.delays)


def _by_payment(
    claims: ClaimHistories, large: LargeClaims, extract: Extract, options: FitOptions, like: Precedent
) -> tuple[Fitted, Precedent]:
    choices = fit_development(claims, like)
    seen = observations(claims, choices.development.delay is not None)
    claims = claims.with_listing(large.pooled(claims.listing))
    durations = choices.timing.durations
    unseen = float(choices.timing.best.binned(durations)[0, -1]) * choices.is_single
    sizes = fit_sizes(claims, durations.bins, choices.development.paces[:-1], unseen)
    model = ClusterFit(claims, choices, fit_arrivals(claims, choices.development), sizes, large, options.tail)
    bands = Bands(model)
    tree, comments = to_spec(model, bands, seen, with_errors=like.timing is None)
    found = Fitted(
        tree,
        comments | commentary.comments(model, bands, tree),
        tuple(commentary.notes(model, bands)),
        (*commentary.extract_warnings(extract), *commentary.warnings(model)),
        charts(model) if options.pictured else (),
    )
    return found, Precedent(choices.delay, choices.timing)


def _refuse_thin(claims: ClaimHistories) -> None:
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
    if claims.listing.amount.sum() <= 0:
        raise InputError(
            "has paid nothing, net of recoveries. If payments are negative here, reverse their sign."
        )
