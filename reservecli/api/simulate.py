from collections.abc import Iterator, Sequence

from reservecli.api import sources
from reservecli.api.sources import Settings, SpecSource
from reservecli.errors import InputError
from reservecli.predictors.cluster.simulation.claims import refuse_too_many
from reservecli.predictors.cluster.simulation.listing import expected_events, listing
from reservecli.progress import Progress, silent
from reservecli.results.listing import SimulatedListing
from reservecli.spec.cluster import ClusterSpec
from reservecli.spec.loading import Spec


def simulate(
    spec: SpecSource, *, seed: int | None = None, future: bool = False, set: Settings | None = None
) -> SimulatedListing:
    """What `reserve simulate` prints, as a record whose columns are NumPy arrays."""
    return next(listings([sources.spec(spec, set, seed=seed)], future, silent))


def listings(specs: Sequence[Spec], future: bool, progress: Progress) -> Iterator[SimulatedListing]:
    """The segments of one listing, whose claim numbers run on from each to the next."""
    bodies: list[ClusterSpec] = []
    events = 0.0
    for spec in specs:
        with spec.document.located():
            if not isinstance(spec.body, ClusterSpec):
                raise InputError(
                    f"a {spec.body.model} spec has no single claims to list. Use a cluster spec.", ("model",)
                )
            if len(specs) > 1 and (not spec.body.name or spec.body.name in {body.name for body in bodies}):
                raise InputError("each spec needs a name of its own, for the `segment` column.", ("name",))
            events += sum(map(expected_events, spec.body.books))
            refuse_too_many(events)
            bodies.append(spec.body)
    last_claim = 0
    for place, (spec, body) in enumerate(zip(specs, bodies, strict=True)):
        with spec.document.located():
            drawn = listing(body, place, last_claim + 1, future, progress)
        last_claim = int(drawn.claim.max(initial=last_claim))
        yield drawn
