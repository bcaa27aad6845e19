"""From a listing with its claims' states to a spec."""

from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.large import LargeClaims
from reservecli.fitting.cluster.observations import observations
from reservecli.fitting.cluster.states import commentary
from reservecli.fitting.cluster.states.charts import charts
from reservecli.fitting.cluster.states.groups import with_states
from reservecli.fitting.cluster.states.model import fit_states
from reservecli.fitting.cluster.states.to_spec import to_spec
from reservecli.fitting.contract import FitOptions, Fitted


def fit(claims: ClaimHistories, large: LargeClaims, has_history: bool, options: FitOptions) -> Fitted:
    model = fit_states(claims, large, has_history, options.tail)
    seen = with_states(observations(claims, has_delay=True), claims, model.states, large.threshold)
    tree, comments = to_spec(model, seen)
    return Fitted(
        tree,
        comments | commentary.comments(model),
        tuple(commentary.notes(model)),
        tuple(commentary.warnings(model)),
        charts(model) if options.pictured else (),
    )
