"""What the fit chose and why, for the spec's comments and for standard error."""

from collections.abc import Iterator, Mapping

import numpy as np

from reservecli.data.reading import counted
from reservecli.fitting.contract import Tree
from reservecli.fitting.listing.bands import Bands
from reservecli.fitting.listing.model import Model
from reservecli.fitting.listing.sizes import LEAST_NET
from reservecli.fitting.listing.timing import Choice
from reservecli.fitting.listing.tree import family, learnt_from
from reservecli.spec.calendar import Calendar

# A fitted tail above this factor, or a drift above this cv, deserves the actuary's own judgement.
_LONG_TAIL, _WIDE_DRIFT = 1.25, 0.2
_MOST_RIVALS = 5


def notes(model: Model, bands: Bands) -> Iterator[str]:
    yield from _scope(model)
    yield from (_seasons(model), _delay(model), _family(model, bands), _development(model))
    yield from _sizes(model, bands)
    yield _tail(model)


def comments(model: Model, bands: Bands, tree: Tree) -> dict[str, str]:
    claims, stream = model.claims, "cluster.0" if isinstance(tree["cluster"], list) else "cluster"
    head = (
        f"Fitted to {counted(claims.ages.size, 'payment')} on {counted(claims.occurred.size, 'claim')}. "
        f"Times are in "
        f"{claims.listing.origins.period}s. A candidate's figure is how far its score is behind the chosen "
        f"one: "
        f"up to 2 is a tie, and 10 is decisive."
    )
    return {
        "": "\n".join([head, *_scope(model)]),
        "arrivals": f"The claims expected in a new origin, and their cv. {_seasons(model)}",
        "delay": _delay(model),
        "cluster": f"{_family(model, bands)} {_tail(model)}",
        f"{stream}.development": _development(model),
        f"{stream}.size": " ".join(_sizes(model, bands)),
        "learn_from": f"The prediction is given each origin's {' and '.join(learnt_from(model))}. The rest of "
        f"`observed` is only shown: it has done its work in the fit.",
        "uncertainty": "Each entry is an independent error: the relative changes at one standard deviation.",
        "origins": "`volume` multiplies the arrivals. It and its cv come from the other origins, so an origin's "
        "own claims count once." + " `severity` multiplies the sizes." * ("severity" in tree["origins"][0]),
    }


def warnings(model: Model) -> Iterator[str]:
    origins, is_open, sizes = model.claims.listing.origins, model.arrivals.is_open, model.sizes
    first = int(np.argmax(is_open))
    if not is_open[first:].all():
        month = Calendar("month").label(origins.first + first + int(np.argmin(is_open[first:])))
        yield (
            f"no accident is listed from {month} on, so the book is taken to be closed. If it is not, check "
            "--valuation."
        )
    if model.tail is None and model.tail_factor > _LONG_TAIL:
        yield (
            f"the fitted tail factor is {model.tail_factor:.3g}, so much of the reserve lies beyond the "
            f"oldest age "
            f"seen. Judge it, and set it with --tail."
        )
    gross = sizes.gross.means(sizes.amounts.years, model.ages) * sizes.factors[:, None]
    floored = model.means < 1.001 * LEAST_NET * gross
    if (model.weights * gross)[floored].sum() > 0.01 * (model.weights * gross).sum():
        yield (
            "recoveries exceed payments at some ages, where this model can only predict 0. Compare --model "
            "triangle."
        )
    if np.hypot(model.choices.development.scatter.drift, sizes.drift) > _WIDE_DRIFT:
        yield (
            "the origins do not develop alike, and the uncertainty is widened for it. See --plot, and "
            "compare --model triangle."
        )


def _ranking(scores: Mapping[str, float]) -> str:
    best, *rivals = sorted(scores, key=scores.__getitem__)
    behind = ", ".join(f"{name} +{scores[name] - scores[best]:,.1f}" for name in rivals[:_MOST_RIVALS])
    return f"{best} (against {behind})" if behind else best


def _laws(choice: Choice) -> str:
    return _ranking({each.shape.name: each.score for each in choice.candidates})


def _scope(model: Model) -> Iterator[str]:
    claims = model.claims
    if not claims.listing.identified:
        yield "There are no claim numbers, so each row is a claim."
    if claims.has_reports and not claims.is_complete:
        yield (
            "Claims are listed only once they are paid, so the reported ones that are still unpaid are "
            "estimated."
        )


def _seasons(model: Model) -> str:
    scores = model.arrivals.scores
    return f"Seasons: {_ranking(scores) if scores else 'none, since that needs two years'}."


def _delay(model: Model) -> str:
    if model.choices.delay is None:
        return (
            "Delay: no report precedes a payment, so a claim is unknown, and IBNR, until its first payment."
        )
    if model.choices.delay.durations.extremes[1] == 0:
        return "Delay: none, since every claim is reported at once."
    return f"Delay: {_laws(model.choices.delay)}."


def _family(model: Model, bands: Bands) -> str:
    if model.choices.is_single:
        reason = "no claim has a second payment"
    elif model.choices.p:
        reason = "a claim's payments share a date more often than chance allows"
    else:
        reason = "claims have several payments, and not in bursts"
    return f"Family: {family(model, bands)}, since {reason}."


def _development(model: Model) -> str:
    return f"Development: {_laws(model.choices.development)}."


def _sizes(model: Model, bands: Bands) -> Iterator[str]:
    sizes = model.sizes
    if bands.table:
        yield "Sizes: those that were paid."
        return
    yield f"Sizes: {_ranking(bands.scores)}."
    yield f"Their mean: {_ranking(sizes.scores)}."
    if sizes.gross.inflates:
        yield f"Inflation is {sizes.gross.inflation:.1%} a year from origin to origin."
    if sizes.recovered:
        yield "Sizes are net of recoveries."
    if sizes.together > 1:
        yield f"A claim's payments are alike in size, so their variance is multiplied by {sizes.together:.2f}."


def _tail(model: Model) -> str:
    age = f"past a claim's age of {model.oldest:.3g} {model.claims.listing.origins.period}s, the oldest seen"
    if model.tail is None:
        return f"Tail: a fitted factor of {model.tail_factor:.4f} {age}."
    return f"Tail: {f'a factor of {model.tail:g}' if model.tail > 1 else 'nothing'} {age}."
