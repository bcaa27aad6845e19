"""What a fit to the claims' states found: in full for the spec's comments, and in short for the terminal."""

from collections.abc import Iterator

import numpy as np

from reservecli.fitting.cluster import commentary, inflation
from reservecli.fitting.cluster.states.model import StateFit
from reservecli.fitting.cluster.states.to_spec import past_inflation
from reservecli.fitting.contract import SpecMapping
from reservecli.phrases import counted
from reservecli.spec.open_claims import OPEN, ClaimGroupSpec, ClaimStates


def notes(model: StateFit, seen: list[SpecMapping]) -> Iterator[str]:
    """The open claims are valued in the groups that are `seen`, as a prediction values them."""
    states = model.states
    is_open = states.status == OPEN
    every = (ClaimGroupSpec.model_validate(group) for each in seen for group in each.get("states", ()))
    groups = [group for group in every if group.status == "open"]
    value = model.value(ClaimStates.of(groups)) @ [group.claims for group in groups]
    held = f", against case reserves of {states.case.sum():,.0f}" if states.case.any() else ""
    yield (
        f"Each claim is valued by its state. The {counted(np.count_nonzero(is_open), 'open claim')} should "
        f"pay {value:,.0f}{held}."
    )
    if states.case.any() and not model.has_history:
        yield "The file has no history of its case reserves, so they are shown, but not learnt from."
    yield f"Chosen: {commentary.chosen_frequency(model.frequency)}. The spec ranks the rivals."
    yield from commentary.reporting_trend(model.frequency)
    yield commentary.large_claims(model.large)
    yield (
        f"Inflation: {past_inflation(model):+.1%} a year, taken to go on. Set `inflation.future` "
        f"to change it."
    )
    yield _tail(model)


def comments(model: StateFit) -> dict[str, str]:
    terms = "`case` times its case reserve, " if model.has_history else ""
    return commentary.frequency_comments(model.frequency) | {
        "": commentary.heading(model.claims),
        "cluster": f"A claim that is not reported yet. Those that are pay on the same "
        f"development.\n{_tail(model)}",
        "open_claims": (
            f"By its age from the report, an open claim is to pay `per_claim`, {terms}and `paid` times what "
            f"it "
            "has paid. A closed claim is to pay `closed`, if any reopen. The last row is the prior for ages "
            "not yet seen."
        ),
        "open_claims.large": (
            f"{commentary.large_claims(model.large)} A case reserve above it is taken as it stands."
        ),
        "open_claims.dispersion": "The variance of what a claim is to pay, over its mean.",
        "open_claims.factor": "These multiply the reported claims' reserve, and the unreported ones' sizes.",
        "inflation": inflation.COMMENT,
        "uncertainty": commentary.UNCERTAINTY,
        "origins": "`volume` multiplies the arrivals, and `severity` the sizes of the unreported claims.",
    }


def warnings(model: StateFit) -> Iterator[str]:
    yield from commentary.general_warnings(model.frequency, model.large, model.tail, model.tail_factor)


def _tail(model: StateFit) -> str:
    later, whole = model.beyond
    stated = later if model.tail is None else (model.tail - 1) * (model.states.paid.sum() + whole - later)
    share = float(stated / max(whole - later + stated, 1e-9))
    return commentary.tail_in_words(model.claims, model.tail, model.tail_factor, share)
