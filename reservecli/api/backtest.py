import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack, cast

from reservecli import parallel
from reservecli.api.fit import specs
from reservecli.api.sources import SpecSource, refuse_data_options
from reservecli.backtesting import scores, trials
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.reader import MOST_BYTES, read
from reservecli.data.reading import Reading, Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, ReserveError, quoted, unless_failed
from reservecli.files import Source, read_bytes, source_name
from reservecli.fitting.history import triangle_in
from reservecli.progress import Progress, silent
from reservecli.results.backtest import Backtest, BacktestSummary
from reservecli.spec import loading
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

    With `assumptions`, that selected spec's choices are tested instead. As `data`, it is tested on its own
    triangle.
    The reader's options are spelt as for `triangle`. With `by` the answer is a list, in which a segment that
    cannot be tested stands as its error, and the summary scores come last.
    """
    reading, test = opened(data, holdout, model, assumptions, options)
    found = outcomes(reading, test, cores=1)
    return found if _has_segments(reading) else cast(Backtest, unless_failed(found[0]))


def opened(
    data: Source,
    holdout: int | str | None,
    model: str | None,
    assumptions: SpecSource | Sequence[SpecSource] | None,
    options: DataKeywords,
) -> tuple[Reading, Callable[[Segment], Backtest]]:
    """The segments and their test. A slip in the options is found before a long file is read."""
    if (name := model and spelling(model)) not in (None, *trials.MODELS):
        raise InputError(f"must be cluster or triangle, or selected, not {quoted(model)}.", source="--model")
    choices = _selections(specs(assumptions), "--assumptions", "leave it out to fit afresh at each date")
    if choices and name not in (None, "selected"):
        raise InputError(f"is {name}, but --assumptions tests selections. Drop one.", source="--model")
    periods, asked = _checked_holdout(holdout), read_options(**options)

    source, content = source_name(data), read_bytes(data, MOST_BYTES)
    if loading.is_spec(source, content):
        refuse_data_options({"model": name != "selected" and name, "assumptions": assumptions, **options})
        given = specs([unless_failed(each) for each in loading.read_content(content, source)])
        choices = _selections(given, source, "the file of claims")
        segments = tuple(Segment(each.body.name, cast(Triangle, triangle_in(each))) for each in choices)
        reading = Reading(source, hashlib.sha256(content).hexdigest(), asked, (), segments)
    else:
        reading = read(data, asked, content)
    return reading, partial(trials.backtest, holdout=periods, model=name, assumptions=choices)


def _selections(given: list[Spec], source: str, otherwise: str) -> list[Spec]:
    for spec in (spec for spec in given if spec.model != "selected"):
        raise InputError(
            f"holds a {spec.model} spec, whose parameters know the outcomes. Give a selected spec, or "
            f"{otherwise}.",
            source=source,
        )
    return given


def _has_segments(reading: Reading) -> bool:
    return bool(reading.options.by) or len(reading.segments) > 1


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
    return [*found, scores.summary(backtests)] if _has_segments(reading) and backtests else found
