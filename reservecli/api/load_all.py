from reservecli.api import sources
from reservecli.api.sources import Settings, SpecSource
from reservecli.spec.loading import Spec


def load_all(source: SpecSource, *, set: Settings | None = None) -> list[Spec]:
    """Read and validate every spec of a file or text that holds several."""
    return [sources.spec(document, set) for document in sources.documents(source)]
