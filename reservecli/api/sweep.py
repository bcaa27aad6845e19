from collections.abc import Iterable, Sequence

from reservecli import dispatcher
from reservecli.api import sources
from reservecli.api.sources import Settings, SpecSource
from reservecli.errors import InputError, within
from reservecli.predictors.contract import Request
from reservecli.results.base import Result
from reservecli.spec.scalars import numbers

Range = Iterable[float] | str


def sweep(
    spec: SpecSource,
    *,
    m: Range | None = None,
    reported: Range | None = None,
    over: tuple[str, Range] | str | None = None,
    horizon: float | str | None = None,
    step: float | str | None = None,
    quantiles: Sequence[float] | str | None = None,
    method: str | None = None,
    seed: int | None = None,
    mse: bool = False,
    set: Settings | None = None,
) -> list[Result]:
    """A prediction for each value of M(t), of N̂(t), or of any number: `over=(KEY, VALUES)`."""
    key, values = axis(m, reported, over)
    options = {"horizon": horizon, "step": step, "quantiles": quantiles, "method": method, "seed": seed}
    document = sources.with_options(sources.document(spec), set, **options)
    return list(dispatcher.sweep(document, key, values, Request(mse=mse)))


def axis(
    m: Range | None, reported: Range | None, over: tuple[str, Range] | str | None
) -> tuple[str, Sequence[float]]:
    """The key to sweep, and its values."""
    if isinstance(over, str):
        key, equals, values = over.partition("=")
        if not equals:
            raise InputError("--over needs KEY=RANGE, such as delay.mean=0.1:1:0.1.")
        over = key.strip(), values
    choices = {
        "--m": ("observed.paid", m),
        "--reported": ("observed.reported", reported),
        "--over": over or ("", None),
    }
    given = [(option, key, each) for option, (key, each) in choices.items() if each is not None]
    if len(given) != 1:
        raise InputError("a sweep needs just one of --m, --reported and --over, such as --m 10:170.")
    option, key, each = given[0]
    with within(option):
        if not (found := numbers(each if isinstance(each, str) else list(each))):
            raise InputError("has no values.")
    return key, found
