"""What an actuary should know before signing, in plain words.

A finding must be both unlikely by chance and large enough to matter, so that a regular book has none.
benchmarks/review.py measures how often one comes all the same.
"""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.classical.development import Links
from reservecli.measures import MEASURES, Measure
from reservecli.phrases import counted, some_of
from reservecli.results.review import Development, Finding, Topic
from reservecli.reviewing import diagnostics
from reservecli.reviewing.worked import WorkedReview

# Standard deviations from what chance would give: 1 in 370. A review makes about a dozen such tests.
_UNLIKELY = 3.0
# The same for an outcome or an estimate in our model's distribution, on each side.
_EXTREME = 0.0025
# A selection is a judgement, and its place is worth a word much sooner.
_OUTER = 0.05
# The chance of so far a link ratio anywhere in the triangle.
_ANYWHERE = 0.01
# A share of the reserve, or of the payments in a back-test, that would change a decision.
_MATERIAL = 0.1
# A book whose last year adds less than this has as good as run off.
_RUN_OFF = 0.02
# A model that loses every back-test must miss by so many times the chain ladder's miss.
_FAR_WORSE = 2
_FEWEST_TRIALS = 3


def findings(review: WorkedReview) -> Iterator[Finding]:
    texts: dict[Topic, list[str]] = {
        "selection": [*_selection(review)],
        "backtest": [*_backtest(review)],
        "calendar": [
            *_model_trend(review),
            *(t for each in review.development for t in _calendar(review, each)),
        ],
        "correlation": [text for each in review.development.items() for text in _correlation(*each)],
        "outlier": [text for each in review.development for text in _outliers(review, each)],
        "tail": [*_tail(review)],
        "paid_and_incurred": [*_paid_and_incurred(review)],
        "methods": [*_methods(review)],
    }
    return (Finding(topic, text) for topic, found in texts.items() for text in found)


def _amount(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def _noun(measure: Measure) -> str:
    return MEASURES[measure].title.lower()


def _is_material(review: WorkedReview, amount: float) -> bool:
    return abs(amount) > _MATERIAL * abs(review.development[review.measure].chain_ladder.reserve)


def _selection(review: WorkedReview) -> Iterator[str]:
    selected, name = review.selected, review._workings.model_name
    if (
        not (selected and name and selected.percentile is not None)
        or _OUTER < selected.percentile < 1 - _OUTER
    ):
        return
    gap, low = (selected.ultimate or 0) - (review.methods[name].ultimate or 0), selected.percentile < 0.5
    chance = max(selected.percentile, 1 - selected.percentile)
    yield (
        f"The selection is {_amount(abs(gap))} {'below' if gap < 0 else 'above'} our model's mean, and the "
        f"model "
        f"gives it a chance of {'over 99%' if chance > 0.99 else f'{chance:.0%}'} of being "
        f"{'too little' if low else 'more than enough'}. Say what you know that the triangle does not show."
    )


def _backtest(review: WorkedReview) -> Iterator[str]:
    if not (test := review.backtest):
        return
    trials, said = test.trials, []
    own, ladder = (
        sum(abs(getattr(t, key) - t.actual) for t in trials) for key in ("prediction", "chain_ladder")
    )
    lost = len(trials) >= _FEWEST_TRIALS and all(trial.chain_ladder_closer for trial in trials)
    actual = sum(abs(trial.actual) for trial in trials)
    if lost and own > max(_FAR_WORSE * ladder, _MATERIAL * actual) and actual:
        said.append(
            f"Our model lost all {len(trials)} back-tests to the chain ladder: it missed by "
            f"{own / actual:.0%} of "
            f"what was then {MEASURES[test.measure].since}, and the chain ladder by {ladder / actual:.0%}."
        )
    worst = max(trials, key=lambda trial: abs(trial.percentile - 0.5))
    if not _EXTREME < worst.percentile < 1 - _EXTREME and abs(
        worst.actual - worst.prediction
    ) > _MATERIAL * abs(worst.actual):
        said.append(
            f"Refitted {counted(worst.holdout, test.period)} back, {'it' if said else 'our model'} expected "
            f"{_amount(worst.prediction)}, "
            f"and {_amount(worst.actual)} came: far {'above' if worst.percentile > 0.5 else 'below'} its "
            f"range."
        )
    if said:
        yield " ".join([*said, "Do not rely on its figure or its range alone for this book."])


def _model_trend(review: WorkedReview) -> Iterator[str]:
    residuals = review._workings.model_residuals
    if residuals[2:] and abs(z := diagnostics.trend(residuals[2])) > _UNLIKELY:
        yield (
            f"Our model's residuals trend {'upwards' if z > 0 else 'downwards'} by calendar period: recent "
            f"amounts are "
            f"{'above' if z > 0 else 'below'} its fit, and earlier ones {'below' if z > 0 else 'above'}. "
            f"Inflation or a change in the speed "
            f"of settlement would do that. If it goes on, the model's reserve is too "
            f"{'low' if z > 0 else 'high'}."
        )


def _calendar(review: WorkedReview, measure: Measure) -> Iterator[str]:
    """The strongest of three signs, which have much the same causes."""
    triangle = review._workings.triangle
    links, times = Links.of(getattr(triangle, measure)), diagnostics.link_times(triangle)
    trend, latest = (diagnostics.contrast(links, each) for each in (times, (times > -1).astype(float)))
    test = review.development[measure].chain_ladder.calendar_test
    gathered = (test.mean - test.z) / math.sqrt(test.variance) if test else 0.0
    strongest, noun = max(abs(trend), abs(latest), gathered), _noun(measure)
    cause = "the strength of case reserves" if measure == "incurred" else "the speed of settlement"
    if strongest <= _UNLIKELY:
        return
    if strongest == abs(trend):
        sign = f"The {noun} link ratios trend {'upwards' if trend > 0 else 'downwards'} by calendar period."
        advice = (
            f"Averages of all periods then project too {'little' if trend > 0 else 'much'}: try recent ones "
            f"(`last`)."
        )
    elif strongest == abs(latest):
        sign = (
            f"The {noun} link ratios of the latest year are {'high' if latest > 0 else 'low'} across the "
            f"ages."
        )
        advice = "Find out whether it will last, before you give that year its weight."
    else:
        sign = f"High and low {noun} link ratios gather in calendar periods, by Mack's test."
        advice = "Mack's error leaves that risk out."
    yield f"{sign} Look for a change in inflation or in {cause}. {advice}"


def _correlation(measure: Measure, development: Development) -> Iterator[str]:
    """Only a positive one. A payment that comes a period early or late gives a negative one in any book."""
    test = development.chain_ladder.correlation_test
    if test and test.t > _UNLIKELY * math.sqrt(test.variance):
        yield (
            f"An origin with a high {_noun(measure)} link ratio tends to have a high one next, by Mack's "
            f"test. The "
            "origins do not share one pattern, so Mack's error is too small."
        )


def _outliers(review: WorkedReview, measure: Measure) -> Iterator[str]:
    """Those that still count in a factor."""
    workings, development = review._workings, review.development[measure]
    pattern = workings.working.patterns[workings.bases[measure]]
    counting = pattern.links.used & np.isnan(pattern.typed)
    found = [
        each
        for each in development.outliers
        if each.chance * np.isfinite(pattern.ratios).sum() < _ANYWHERE
        and _is_material(review, 2 * each.effect)
        and counting[review.origins.index(each.origin), np.abs(workings.triangle.ages - each.age).argmin()]
    ]
    if found:
        worst, *others = sorted(found, key=lambda each: -abs(each.effect))
        also = some_of([f"{each.origin} at {each.age:.4g}" for each in others])
        yield (
            f"The {_noun(measure)} link ratio of {worst.origin} at {worst.age:.4g} months, "
            f"{worst.ratio:,.3f}, is far from "
            f"the others. It {'adds' if worst.effect > 0 else 'takes'} {_amount(abs(worst.effect))} "
            f"{'to' if worst.effect > 0 else 'from'} the chain ladder's reserve. Check the data, and exclude "
            f"it if it will not recur." + f" See also {also}." * bool(others)
        )


def _tail(review: WorkedReview) -> Iterator[str]:
    development = review.development[review.measure]
    last_year = development.factors[-(12 // review._workings.triangle.step) :]
    growth = math.prod(each or 1 for each in last_year) - 1
    working = review._workings.working
    in_use = not review.selected or any(
        weights.any()
        and each.choices.method
        in ("chain_ladder", "munich", "cape_cod", "bornhuetter_ferguson", "benktander")
        and working.patterns[each.basis] is working.lead
        for each, weights in zip(working.methods.values(), working.weights.T, strict=True)
    )
    if (
        in_use
        and development.tail == 1
        and growth > _RUN_OFF
        and _is_material(review, growth * development.chain_ladder.ultimate)
    ):
        yield (
            f"The triangle has not run off: its last year still adds {growth:.0%} to "
            f"{_noun(review.measure)}. The standard "
            f"methods stop at {review.ages[-1]:.4g} months, so they leave out what comes later. Select a "
            f"`tail`."
        )


def _paid_and_incurred(review: WorkedReview) -> Iterator[str]:
    if len(review.development) == 1:
        return
    patterns = review._workings.working.patterns.values()
    occurred = review._workings.working.occurred
    paid, incurred = (
        float(np.sum(each.latest * each.to_ultimate[each.column] * occurred)) for each in patterns
    )
    error = math.hypot(*(each.chain_ladder.std or 0 for each in review.development.values()))
    if error and abs(gap := incurred - paid) > _UNLIKELY * error and _is_material(review, gap):
        yield (
            f"The chain ladder gives {_amount(abs(gap))} {'more' if gap > 0 else 'less'} on incurred than on "
            f"paid, which their errors do not "
            "explain. Look for a missing tail, or a change in case reserves or in the speed of settlement."
        )


def _methods(review: WorkedReview) -> Iterator[str]:
    name = review._workings.model_name
    ladder = next(
        each
        for each in review.methods.values()
        if (each.method, each.basis) == ("chain_ladder", review.measure)
    )
    if (
        review.selected
        or not name
        or ladder.percentile is None
        or _EXTREME < ladder.percentile < 1 - _EXTREME
    ):
        return
    gap = (ladder.ultimate or 0) - (review.methods[name].ultimate or 0)
    if _is_material(review, gap):
        yield (
            f"The chain ladder is {_amount(abs(gap))} {'above' if gap > 0 else 'below'} our model, and "
            f"outside the model's range. "
            "Compare the two by origin before you take either."
        )
