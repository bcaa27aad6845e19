from reservecli.api import sources
from reservecli.api.sources import Settings, SpecSource
from reservecli.spec.loading import Spec


def load(source: SpecSource, *, set: Settings | None = None) -> Spec:
    """Read and validate one spec, from a path, from YAML text or from a mapping.

    `set` replaces values by their dotted keys, as `--set` does.
    """
    return sources.spec(source, set)
