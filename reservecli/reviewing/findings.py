"""What an actuary should know before signing, in plain words.

A finding must be both unlikely by chance and large enough to matter, so that a regular book has none.
benchmarks/review.py measures how often one comes all the same.
"""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.classical.development import Links
from reservecli.maths.arrays import Reals
from reservecli.measures import MEASURES, Measure
from reservecli.phrases import counted, some_of
from reservecli.results.review import Development, Finding, Topic
from reservecli.reviewing import diagnostics
from reservecli.reviewing.worked import WorkedReview
from reservecli.spec.choices import MethodName

# Standard deviations from what chance would give: 1 in 370. A review makes about a dozen such tests.
_UNLIKELY = 3.0
# A fit takes up part of any trend, which leaves its residuals nearer to 0.
_UNLIKELY_IN_A_FIT = 2.5
# The same for an outcome or an estimate in our model's distribution, on each side.
_EXTREME = 0.0025
# A selection is a judgement, and its place is worth a word much sooner.
_OUTER = 0.05
# The chance of so far a link ratio anywhere in the triangle.
_ANYWHERE = 0.01
# A share of the reserve, or of the payments in a back-test, that would change a decision.
_MATERIAL = 0.1
# One cell is soon checked, so less will do.
_ONE_CELL = 0.05
# A book whose last year adds less than this has as good as run off.
_RUN_OFF = 0.02
# A model that loses every back-test must miss by so many times the chain ladder's miss.
_FAR_WORSE = 1.5
_FEWEST_TRIALS = 3
# A factor to ultimate above this projects from next to nothing.
_MOST_LEVERAGE = 50
_ON_A_PATTERN: tuple[MethodName, ...] = (
    "chain_ladder",
    "munich",
    "cape_cod",
    "bornhuetter_ferguson",
    "benktander",
)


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
        "methods": [*_leverage(review), *_methods(review)],
    }
    return (Finding(topic, text) for topic, found in texts.items() for text in found)


def _amount(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def _noun(measure: Measure) -> str:
    return MEASURES[measure].title.lower()


def _is_material(review: WorkedReview, amount: float, share: float = _MATERIAL) -> bool:
    return abs(amount) > share * abs(review.development[review.measure].chain_ladder.reserve)


def _weights(review: WorkedReview, methods: tuple[MethodName, ...]) -> Reals:
    """By origin, the weight of these methods on the review's first basis."""
    working = review._workings.working
    chosen = [
        each.choices.method in methods and each.basis == working.spec.measure
        for each in working.methods.values()
    ]
    return np.asarray(working.weights[:, chosen].sum(axis=1))


def _selection(review: WorkedReview) -> Iterator[str]:
    selected, model = review.selected, review.own_model
    if not selected or not model or (place := selected.percentile) is None or _OUTER < place < 1 - _OUTER:
        return
    gap, chance = (selected.ultimate or 0) - (model.ultimate or 0), max(place, 1 - place)
    yield (
        f"The selection is {_amount(abs(gap))} {'below' if gap < 0 else 'above'} our model's mean, and the "
        f"model gives it a chance of {'over 99%' if chance > 0.99 else f'{chance:.0%}'} of being "
        f"{'too little' if place < 0.5 else 'more than enough'}. Say what you know that the triangle does "
        f"not show."
    )


def _backtest(review: WorkedReview) -> Iterator[str]:
    if not (test := review.backtest):
        return
    trials, said = test.trials, []
    subject = "the selection" if test.model == "selected" else "our model"
    actual = sum(abs(each.actual) for each in trials)
    own = sum(abs(each.prediction - each.actual) for each in trials)
    ladder = sum(abs(each.chain_ladder - each.actual) for each in trials)
    lost = len(trials) >= _FEWEST_TRIALS and all(each.chain_ladder_closer for each in trials)
    if lost and actual and own > max(_FAR_WORSE * ladder, _MATERIAL * actual):
        said.append(
            f"{subject.capitalize()} lost all {len(trials)} back-tests to the chain ladder: it missed by "
            f"{own / actual:.0%} of what was then {MEASURES[test.measure].since}, and the chain ladder by "
            f"{ladder / actual:.0%}."
        )
    worst = max(trials, key=lambda each: abs(each.percentile - 0.5))
    miss = abs(worst.actual - worst.prediction)
    if not _EXTREME < worst.percentile < 1 - _EXTREME and miss > _MATERIAL * abs(worst.actual):
        said.append(
            f"Refitted {counted(worst.holdout, test.period)} back, {'it' if said else subject} expected "
            f"{_amount(worst.prediction)}, and {_amount(worst.actual)} came: far "
            f"{'above' if worst.percentile > 0.5 else 'below'} its range."
        )
    if said:
        yield " ".join([*said, "Do not rely on its figure or its range alone for this book."])


def _model_trend(review: WorkedReview) -> Iterator[str]:
    residuals = review._workings.model_residuals
    if residuals[2:] and abs(z := diagnostics.trend(residuals[2])) > _UNLIKELY_IN_A_FIT:
        yield (
            f"Our model's residuals trend {'upwards' if z > 0 else 'downwards'} by calendar period: recent "
            f"amounts are {'above' if z > 0 else 'below'} its fit, and earlier ones "
            f"{'below' if z > 0 else 'above'}. Inflation or a change in the speed of settlement would do "
            f"that. If it goes on, the model's reserve is too {'low' if z > 0 else 'high'}."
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
            f"test. The origins do not share one pattern, so Mack's error is too small."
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
        and _is_material(review, each.effect, _ONE_CELL)
        and counting[review.origins.index(each.origin), np.abs(workings.triangle.ages - each.age).argmin()]
    ]
    if found:
        worst, *others = sorted(found, key=lambda each: -abs(each.effect))
        also = some_of([f"{each.origin} at {each.age:.4g}" for each in others])
        yield (
            f"The {_noun(measure)} link ratio of {worst.origin} at {worst.age:.4g} months, "
            f"{worst.ratio:,.3f}, is far from the others. It {'adds' if worst.effect > 0 else 'takes'} "
            f"{_amount(abs(worst.effect))} {'to' if worst.effect > 0 else 'from'} the chain ladder's "
            f"reserve. Check the data, and exclude "
            f"it if it will not recur." + f" See also {also}." * bool(others)
        )


def _tail(review: WorkedReview) -> Iterator[str]:
    development = review.development[review.measure]
    steps = 12 // review._workings.triangle.step
    factors = [each or 1 for each in development.factors]
    # The last factor rests on one origin, so the year before must bear it out.
    growth, before = math.prod(factors[-steps:]) - 1, math.prod(factors[-2 * steps : -steps] or factors) - 1
    in_use = not review.selected or _weights(review, _ON_A_PATTERN).any()
    is_large = min(growth, before) > _RUN_OFF and _is_material(
        review, growth * development.chain_ladder.ultimate
    )
    if in_use and development.tail == 1 and is_large:
        yield (
            f"The triangle has not run off: its last year still adds {growth:.0%} to "
            f"{_noun(review.measure)}. The standard methods stop at {review.ages[-1]:.4g} months, so they "
            f"leave out what comes later. Select a `tail`."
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
            f"paid, which their errors do not explain. Look for a missing tail, or a change in case reserves "
            f"or in the speed of settlement."
        )


def _leverage(review: WorkedReview) -> Iterator[str]:
    """Of the newest origin, if anything rests on its chain ladder."""
    working, ladder = review._workings.working, review.development[review.measure].chain_ladder
    growth = working.lead.to_ultimate[working.lead.column[-1]] * working.occurred[-1]
    error = (ladder.origins[-1].std or 0) * working.occurred[-1]
    is_used = not review.selected or _weights(review, ("chain_ladder", "munich"))[-1] > _MATERIAL
    if is_used and growth > _MOST_LEVERAGE and _is_material(review, _UNLIKELY * error):
        yield (
            f"The chain ladder multiplies the {_amount(working.lead.latest[-1])} of {review.origins[-1]} by "
            f"{growth:,.0f}, so chance decides that ultimate. Use a method that rests on the exposure, or "
            f"our model."
        )


def _methods(review: WorkedReview) -> Iterator[str]:
    ladder, model = review.ladder, review.own_model
    if (
        review.selected
        or not model
        or ladder.percentile is None
        or _EXTREME < ladder.percentile < 1 - _EXTREME
    ):
        return
    if _is_material(review, gap := (ladder.ultimate or 0) - (model.ultimate or 0)):
        yield (
            f"The chain ladder is {_amount(abs(gap))} {'above' if gap > 0 else 'below'} our model, and "
            f"outside the model's range. Compare the two by origin before you take either."
        )
