"""What the fit chose and why: in full for the spec's comments, and in short for standard error."""

from collections.abc import Iterator, Mapping

import numpy as np

from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.sizes import LEAST_NET
from reservecli.fitting.cluster.timing import Ranking
from reservecli.fitting.cluster.to_spec import family
from reservecli.fitting.contract import SpecMapping
from reservecli.phrases import counted
from reservecli.spec.calendar import Calendar

# A fitted tail above this factor, or a drift above this cv, deserves the actuary's own judgement.
_LONG_TAIL, _WIDE_DRIFT = 1.25, 0.2
# So does a far shorter tail in a book that has been watched for less than so many months.
_YOUNG_TAIL, _YOUNG = 1.02, 24
_MOST_RUNNERS_UP = 3
# With fewer payments the errors are themselves too rough to trust.
_FEW_PAYMENTS = 100


def notes(model: ClusterFit, bands: Bands) -> Iterator[str]:
    yield from _scope(model)
    scores, delay = model.arrivals.scores, model.development.delay
    seasons = min(scores, key=scores.__getitem__, default="none")
    chosen = (
        "no seasons" if seasons == "none" else f"seasons by {seasons}",
        f"{'no' if _is_prompt(model) or not delay else delay.shape.name} delay",
        f"{family(model, bands)} family",
        f"{model.development.timing.shape.name} development",
        f"{bands.laws[0]['law']} sizes",
    )
    yield f"Chosen: {', '.join(chosen)}. The spec ranks the rivals."
    yield from _trends(model)
    yield _tail(model)


def comments(model: ClusterFit, bands: Bands, tree: SpecMapping) -> dict[str, str]:
    claims, stream = model.claims, "cluster.0" if isinstance(tree["cluster"], list) else "cluster"
    head = (
        f"Fitted to {counted(claims.ages.size, 'payment')} on {counted(claims.occurred.size, 'claim')}. "
        f"Times are in {claims.listing.origins.period}s. A rival's figure is how much worse it scored: "
        "up to 2 is a tie, and 10 is decisive."
    )
    meanings = {"severity": "the sizes", "pace": "the speed of development"}
    factors = "".join(f", `{key}` {what}" for key, what in meanings.items() if key in tree["origins"][0])
    return {
        "": "\n".join([head, *_scope(model)]),
        "arrivals": f"The claims expected in a new origin, and their cv.\n{_seasons(model)}",
        "delay": _delay(model),
        "cluster": f"{_family(model, bands)}\n{_tail(model)}",
        f"{stream}.development": f"Development: {_laws(model.choices.timing)}.",
        f"{stream}.size": "\n".join(_sizes(model, bands)),
        "learn_from": "The rest of `observed` is only shown: it has done its work in the fit.",
        "uncertainty": "Independent errors, each as relative changes at one standard deviation.",
        "origins": "\n".join([f"`volume` multiplies the arrivals{factors}.", *_trends(model)]),
    }


def warnings(model: ClusterFit) -> Iterator[str]:
    origins, is_open, sizes = model.claims.listing.origins, model.arrivals.is_open, model.sizes
    first = int(np.argmax(is_open))
    if not is_open[first:].all():
        month = Calendar("month").label(origins.first + first + int(np.argmin(is_open[first:])))
        yield (
            f"no accident is listed from {month} on, so the book is taken to be closed. If it is not, check "
            "--valuation."
        )
    if (payments := model.claims.ages.size) < _FEW_PAYMENTS:
        yield f"the fit rests on {payments} payments, so the reserve and its error are both rough."
    if model.tail is None and model.tail_factor > (
        _YOUNG_TAIL if origins.elapsed - first < _YOUNG else _LONG_TAIL
    ):
        yield (
            f"the fitted tail factor is {model.tail_factor:.3g}, so much of the reserve may lie beyond the "
            "oldest age seen. Judge it, and set it with --tail."
        )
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


def _seasons(model: ClusterFit) -> str:
    scores = model.arrivals.scores
    return f"Seasons: {_ranking(scores) if scores else 'none, since that needs two years'}."


def _is_prompt(model: ClusterFit) -> bool:
    return model.choices.delay is not None and model.choices.delay.durations.extremes[1] == 0


def _delay(model: ClusterFit) -> str:
    if model.choices.delay is None:
        return "Ages count from the accident."
    if _is_prompt(model):
        return "Delay: none, since every claim is reported at once."
    return f"Delay: {_laws(model.choices.delay)}."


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
    if sizes.together > 1:
        yield f"A claim's payments are alike, so their variance is multiplied by {sizes.together:.2f}."


def _trends(model: ClusterFit) -> Iterator[str]:
    timing, names = model.development.timing, {"pace": "pace", "total": "payments per claim"}
    found = [f"sizes {model.sizes.gross.inflation:+.1%}"] * model.sizes.gross.inflates
    found += [f"{names[trend]} {timing.yearly(trend):+.1%}" for trend in timing.form.trends]
    if found:
        yield f"Trends from origin to origin, a year: {', '.join(found)}."


def _tail(model: ClusterFit) -> str:
    # As it is in the oldest claim's own life, whatever the pace.
    oldest = (int(model.claims.started.max()) + 1) * model.claims.tick
    age = f"past a claim age of {oldest:.3g} {model.claims.listing.origins.period}s, the oldest seen"
    if model.tail is None:
        return f"Tail: fitted factor {model.tail_factor:.3f} {age}."
    return f"Tail: {f'factor {model.tail:g}' if model.tail > 1 else 'nothing'} {age}."
