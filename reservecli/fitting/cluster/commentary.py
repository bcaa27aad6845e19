"""What the fit chose and why: in full for the spec's comments, and in short for standard error."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from reservecli.errors import quoted
from reservecli.fitting.cluster import inflation
from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.extracts import FEWEST_CLOSURES, Extract
from reservecli.fitting.cluster.frequency import Frequency
from reservecli.fitting.cluster.large import LargeClaims
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.sizes import LEAST_NET
from reservecli.fitting.cluster.timing import Ranking
from reservecli.fitting.cluster.to_spec import family
from reservecli.fitting.contract import SpecMapping
from reservecli.phrases import counted
from reservecli.spec.calendar import Calendar, period_noun

# A fitted tail above this factor, or a drift above this cv, deserves the actuary's own judgement.
_LONG_TAIL, _WIDE_DRIFT = 1.25, 0.2
# So does a far shorter tail in a book that has been watched for less than so many months.
_YOUNG_TAIL, _YOUNG = 1.02, 24
_MOST_RUNNERS_UP = 3
# With fewer payments the errors are themselves too rough to trust.
_FEW_PAYMENTS = 100


UNCERTAINTY = "Independent errors, each as relative changes at one standard deviation."


def notes(model: ClusterFit, bands: Bands) -> Iterator[str]:
    yield from _scope(model)
    chosen = (
        chosen_frequency(model.frequency),
        f"{family(model, bands)} family",
        f"{model.development.timing.shape.name} development",
        f"{bands.laws[0]['law']} sizes",
    )
    yield f"Chosen: {', '.join(chosen)}. The spec ranks the rivals."
    yield from reporting_trend(model.frequency)
    yield from _trends(model)
    yield from [] if bands.table else [large_claims(model.large)]
    yield _tail(model)


def comments(model: ClusterFit, bands: Bands, tree: SpecMapping) -> dict[str, str]:
    stream = "cluster.0" if isinstance(tree["cluster"], list) else "cluster"
    meanings = {"severity": "the sizes", "pace": "the speed of development"}
    factors = "".join(f", `{key}` {what}" for key, what in meanings.items() if key in tree["origins"][0])
    return frequency_comments(model.frequency) | {
        "": "\n".join([heading(model.claims), *_scope(model)]),
        "cluster": f"{_family(model, bands)}\n{_tail(model)}",
        f"{stream}.development": f"Development: {_laws(model.choices.timing)}.",
        f"{stream}.size": "\n".join(_sizes(model, bands)),
        "inflation": inflation.COMMENT,
        "learn_from": "The rest of `observed` is only shown: it has done its work in the fit.",
        "uncertainty": UNCERTAINTY,
        "origins": "\n".join([f"`volume` multiplies the arrivals{factors}.", *_trends(model)]),
    }


def heading(claims: ClaimHistories) -> str:
    return (
        f"Fitted to {counted(claims.ages.size, 'payment')} on {counted(claims.occurred.size, 'claim')}. "
        f"Times are in {period_noun(claims.listing.origins.period)}s. A rival's figure is how much worse it "
        "scored: up to 2 is a tie, and 10 is decisive."
    )


def chosen_frequency(frequency: Frequency) -> str:
    scores, delay = frequency.arrivals.scores, frequency.reporting.delay
    seasons = min(scores, key=scores.__getitem__, default="none")
    law = "no" if frequency.is_prompt or not delay else delay.shape.name
    return f"{'no seasons' if seasons == 'none' else f'seasons by {seasons}'}, {law} delay"


def frequency_comments(frequency: Frequency) -> dict[str, str]:
    scores = frequency.arrivals.scores
    seasons = _ranking(scores) if scores else "none, since that needs two years"
    return {
        "arrivals": f"The claims expected in a new origin, and their cv.\nSeasons: {seasons}.",
        "delay": "\n".join([_delay(frequency), *reporting_trend(frequency)]),
    }


def reporting_trend(frequency: Frequency) -> Iterator[str]:
    if (delay := frequency.reporting.delay) and delay.form.trends:
        yield (
            f"The speed of reporting changes by {delay.yearly('pace'):+.1%} a year. The delay is the latest."
        )


def large_claims(large: LargeClaims) -> str:
    if large.threshold == math.inf:
        return "Large claims: none are set apart. --large sets a threshold."
    if not large.claims.size:
        return f"Large claims: none is above {large.threshold:,.15g}."
    advice = "" if large.is_stated else " --large sets the threshold."
    return (
        f"Large claims: {large.claims.size:,} above {large.threshold:,.15g}, each fitted at their mean cost "
        f"of {large.mean:,.{0 if large.mean >= 100 else 2}f}.{advice}"
    )


def tail_in_words(claims: ClaimHistories, stated: float | None, fitted: float, share: float) -> str:
    # As it is in the oldest claim's own life, whatever the pace.
    oldest, unit = (int(claims.started.max()) + 1) * claims.tick, period_noun(claims.listing.origins.period)
    age = f"past a claim age of {oldest:.3g} {unit}s, the oldest seen"
    if stated == 1:
        return f"Tail: nothing {age}."
    factor = f"fitted factor {fitted:.3f}" if stated is None else f"factor {stated:g}"
    return f"Tail: {factor} {age}. That is {share:.0%} of the reserve."


def extract_warnings(extract: Extract) -> Iterator[str]:
    if extract.is_settled:
        yield (
            "no claim is open, so the file is taken to hold settled claims only. The reserve is the whole "
            "cost of those not yet settled: take off what they have paid, or add them to the file."
        )
    elif extract.listing.case is not None:
        yield (
            f"fewer than {FEWEST_CLOSURES} claims are seen to close, so the status and the case reserves "
            f"are not used."
        )


def general_warnings(
    frequency: Frequency, large: LargeClaims, tail: float | None, tail_factor: float
) -> Iterator[str]:
    claims, is_open = frequency.arrivals.claims, frequency.arrivals.is_open
    origins, first = claims.listing.origins, int(np.argmax(is_open))
    if not is_open[first:].all():
        month = Calendar("month").label(origins.first + first + int(np.argmin(is_open[first:])))
        yield (
            f"no accident is listed from {month} on, so the book is taken to be closed. If it is not, check "
            "--valuation."
        )
    if (payments := claims.ages.size) < _FEW_PAYMENTS:
        yield f"the fit rests on {payments} payments, so the reserve and its error are both rough."
    if tail is None and tail_factor > (_YOUNG_TAIL if origins.elapsed - first < _YOUNG else _LONG_TAIL):
        yield (
            f"the fitted tail factor is {tail_factor:.3g}, so much of the reserve may lie beyond the oldest "
            f"age seen. Judge it, and set it with --tail."
        )
    if (count := large.exceptional.size) > 0:
        yield (
            f"{_claim_name(claims, large.exceptional[0])} costs {large.costs[0]:,.0f}, far more than the "
            f"other large claims{f', and {count - 1} more like it' * (count > 1)}. The fit counts it as "
            f"{large.counted[0]:,.0f}, so the reserve does not expect another. If one may come, add to it, "
            "or use --large none."
        )
    claim, fall = large.fall
    if large.claims.size and fall > large.counted[0]:
        yield (
            f"the cost of {_claim_name(claims, claim)} fell by {fall:,.0f}, more than any other claim costs. "
            "The fit takes that for a correction, and does not expect another."
        )


def _claim_name(claims: ClaimHistories, claim: int) -> str:
    labels = claims.listing.labels
    return f"claim {quoted(labels.of(np.array([claim]))[0])}" if labels else "one claim"


def warnings(model: ClusterFit) -> Iterator[str]:
    yield from general_warnings(model.frequency, model.large, model.tail, model.tail_factor)
    sizes = model.sizes
    gross = sizes.gross.means(sizes.amounts.years, model.ages) * sizes.factors[:, None]
    floored = model.means < 1.001 * LEAST_NET * gross
    if (model.weights * gross)[floored].sum() > 0.01 * (model.weights * gross).sum():
        yield (
            "recoveries exceed payments at some ages, where this model can only predict 0. Compare --model "
            "triangle."
        )
    if np.hypot(model.choices.timing.overdispersion.drift, sizes.drift) > _WIDE_DRIFT:
        yield (
            "the origins do not develop alike, and the uncertainty is widened for it. See --plot, and "
            "compare --model triangle."
        )


def _ranking(scores: Mapping[str, float]) -> str:
    best, *others = sorted(scores, key=scores.__getitem__)
    behind = ", ".join(f"{name} +{scores[name] - scores[best]:,.0f}" for name in others[:_MOST_RUNNERS_UP])
    return f"{best} (rivals: {behind})" if behind else best


def _laws(choice: Ranking) -> str:
    return _ranking({each.shape.name: each.score for each in reversed(choice.candidates)})


def _scope(model: ClusterFit) -> Iterator[str]:
    claims = model.claims
    if not claims.listing.identified:
        yield "There are no claim numbers, so each row is a claim."
    if not claims.has_reports:
        never = "" if model.choices.is_single else " The unreported claims include some that will never pay."
        yield f"No report precedes a payment, so a claim is IBNR until its first payment.{never}"
    elif not claims.is_complete:
        yield "Claims are listed only once they are paid, so those reported and still unpaid are estimated."


def _delay(frequency: Frequency) -> str:
    if frequency.delays is None:
        return "Ages count from the accident."
    if frequency.is_prompt:
        return "Delay: none, since every claim is reported at once."
    return f"Delay: {_laws(frequency.delays)}."


def _family(model: ClusterFit, bands: Bands) -> str:
    if model.choices.is_single:
        reason = "no claim has a second payment"
    elif model.choices.p:
        reason = "a claim's payments share a date more often than chance allows"
    else:
        reason = "claims pay repeatedly, and not in bursts"
    return f"Family: {family(model, bands)}, since {reason}."


def _sizes(model: ClusterFit, bands: Bands) -> Iterator[str]:
    sizes = model.sizes
    if bands.table:
        yield "Sizes: those that were paid."
        return
    yield f"Sizes{', net of recoveries' * bool(sizes.recovered)}: {_ranking(bands.scores)}."
    yield f"Their mean: {_ranking({each.name: each.score for each in sizes.candidates})}."
    yield large_claims(model.large)
    if sizes.together > 1:
        yield f"A claim's payments are alike, so their variance is multiplied by {sizes.together:.2f}."


def _trends(model: ClusterFit) -> Iterator[str]:
    timing, names = model.development.timing, {"pace": "pace", "total": "payments per claim"}
    found = [f"sizes {model.sizes.gross.inflation:+.1%}"] * model.sizes.gross.inflates
    found += [f"{names[trend]} {timing.yearly(trend):+.1%}" for trend in timing.form.trends]
    if found:
        yield f"Trends from origin to origin, a year: {', '.join(found)}."


def _tail(model: ClusterFit) -> str:
    return tail_in_words(model.claims, model.tail, model.tail_factor, model.tail_share)
