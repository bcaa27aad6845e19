from reservecli import dispatcher
from reservecli.api import sources
from reservecli.api.sources import Settings, SpecSource
from reservecli.results.description import Description


def check(spec: SpecSource, *, set: Settings | None = None) -> Description:
    """Validate a spec, and say in words what model was understood."""
    return dispatcher.check(sources.spec(spec, set))
