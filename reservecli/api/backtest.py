from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack, cast

from reservecli import parallel
from reservecli.api.fit import specs
from reservecli.api.sources import SpecSource
from reservecli.backtesting import scores, trials
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.reader import read
from reservecli.data.reading import Reading, Segment
from reservecli.errors import InputError, ReserveError, quoted, unless_failed
from reservecli.files import Source
from reservecli.progress import Progress, silent
from reservecli.results.backtest import Backtest, BacktestSummary
from reservecli.spec.keys import spelling
from reservecli.spec.loading import Spec
from reservecli.spec.scalars import count

Tested = Backtest | BacktestSummary | ReserveError


def backtest(
    data: Source,
    *,
    holdout: int | None = None,
    model: str | None = None,
    assumptions: SpecSource | Sequence[SpecSource] | None = None,
    **options: Unpack[DataKeywords],
) -> Backtest | list[Tested]:
    """What `fit` would have given at each of the last `holdout` valuations, against what was then paid.

    With `assumptions`, that selected spec's choices are tested instead.
    The reader's options are spelt as for `triangle`. With `by` the answer is a list, in which a segment that
    cannot be tested stands as its error, and the summary scores come last.
    """
    test = tester(holdout, model, specs(assumptions))
    reading = read(data, read_options(**options))
    found = outcomes(reading, test, cores=1)
    return found if reading.options.by else cast(Backtest, unless_failed(found[0]))


def tester(
    holdout: int | str | None, model: str | None, assumptions: Sequence[Spec] = ()
) -> Callable[[Segment], Backtest]:
    """Checks the options, so that a slip is found before a long file is read."""
    if (name := model and spelling(model)) not in (None, *trials.MODELS):
        raise InputError(f"must be cluster or triangle, or selected, not {quoted(model)}.", source="--model")
    if assumptions and name not in (None, "selected"):
        raise InputError(f"is {name}, but --assumptions tests selections. Drop one.", source="--model")
    for spec in (spec for spec in assumptions if spec.model != "selected"):
        raise InputError(
            f"holds a {spec.model} spec, whose parameters know the outcomes. Give a selected spec, or leave "
            "it out to fit afresh at each date.",
            source="--assumptions",
        )
    return partial(trials.backtest, holdout=_checked_holdout(holdout), model=name, assumptions=assumptions)


def _checked_holdout(holdout: int | str | None) -> int | None:
    try:
        periods = None if holdout is None else count(holdout)
    except InputError:
        periods = 0
    if periods == 0:
        raise InputError("must be a whole number of periods, 1 or more.", source="--holdout")
    return periods


def outcomes(
    reading: Reading,
    test: Callable[[Segment], Backtest],
    progress: Progress = silent,
    cores: int | None = None,
) -> list[Tested]:
    tested = parallel.each(test, reading.segments, progress, cores)
    found: list[Tested] = [
        reading.placed(each, segment.name)
        if isinstance(each, ReserveError)
        else replace(each, warnings=(*reading.warnings_on(segment), *each.warnings))
        for segment, each in zip(reading.segments, tested, strict=True)
    ]
    backtests = [each for each in found if isinstance(each, Backtest)]
    return [*found, scores.summary(backtests)] if reading.options.by and backtests else found
