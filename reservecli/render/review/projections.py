"""Ultimates, reserves and loss ratios by method, and the selection among them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from reservecli.measures import MEASURES
from reservecli.predictors.selected.judgements import selection_in_words
from reservecli.render.chart import Boxes, Callout, Chart, ChartAxis, ChartMark, Trace, points
from reservecli.render.colours import BLUE, GREY, INK, NAVY, ORANGE, PALE_BLUE, SERIES
from reservecli.render.document import PagePart, Section
from reservecli.render.notes import place_in_words
from reservecli.render.review import wording
from reservecli.render.table import Cell, Column, Table, filled
from reservecli.results.base import finite
from reservecli.results.review import MethodProjection
from reservecli.reviewing.worked import WorkedReview

# The range of our model that is drawn behind the methods.
_LOW, _HIGH = 0.05, 0.95
_BAR_PITCH = 22
_METHODS = {
    "chain_ladder": "the chain ladder",
    "expected_loss_ratio": "an expected loss ratio",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "benktander": "Benktander",
    "cape_cod": "Cape Cod",
    "munich": "the Munich chain ladder",
    "model": "our model",
}
# More origins than this have no room for dots.
_MOST_DOTS = 24
# Past this it is no loss ratio, but a cost for each unit of some other exposure.
_HIGHEST_RATIO = 10


def sections(review: WorkedReview) -> Iterator[Section]:
    yield Section("The methods side by side", [_reserve_bars(review), replace(totals(review), title="")])
    ultimates, *ratios = by_origin(review)
    parts: list[PagePart] = [_by_origin(review), wording.in_thousands(ultimates), *ratios]
    yield Section("By origin", parts)
    if review.selected:
        parts = [*placed(review), *_distribution(review), selection(review), *judgements(review)]
        yield Section("The selection", parts)


def lines(review: WorkedReview) -> list[tuple[str, MethodProjection]]:
    """Each method under its heading, and then the selection."""
    methods = [(review._workings.titles[key], each) for key, each in review.methods.items()]
    return [*methods, ("Selected", review.selected)] if review.selected else methods


def names(review: WorkedReview) -> list[str]:
    return [wording.method_name(review, key) for key in review.methods] + ["Selected"] * bool(review.selected)


def to_come(review: WorkedReview, line: MethodProjection) -> float | None:
    return None if line.ultimate is None else line.ultimate - review.latest


def ratio_column(review: WorkedReview, heading: str, cells: list[Cell]) -> Column:
    return Column(heading, cells, kind="share" if has_loss_ratios(review) else "amount")


def has_loss_ratios(review: WorkedReview) -> bool:
    """Whether the exposure reads as premium."""
    return review.latest < _HIGHEST_RATIO * float(np.nansum(review._workings.working.exposure))


def ratio_name(review: WorkedReview) -> str:
    return "Loss ratio" if has_loss_ratios(review) else "Ultimate per unit"


def totals(review: WorkedReview) -> Table:
    found, places = [line for _, line in lines(review)], wording.decimals(review)
    columns = [
        Column("Ultimate", [line.ultimate for line in found], places),
        Column(wording.to_come(review), [to_come(review, line) for line in found], places),
        ratio_column(review, ratio_name(review), [line.loss_ratio for line in found]),
        Column("Percentile in\nour model", [line.percentile for line in found], 0, kind="place"),
    ]
    return Table(
        [Column("Method", names(review), kind="text"), *filled(columns)],
        total=bool(review.selected),
        title="The methods side by side",
        notes=[" ".join(_basis(review))],
    )


def _basis(review: WorkedReview) -> Iterator[str]:
    working = review._workings.working
    if not review.selected:
        yield (
            f"The standard methods average all link ratios by volume, and have no tail past "
            f"{review.ages[-1]:.4g} months."
        )
    else:
        for name, method in review.methods.items():
            if review._workings.titles[name] == name:
                yield f"{name} is {_METHODS[method.method]}{f' on {method.basis}' if method.basis else ''}."
        yield "The standard methods all use the selected factors and tails."
    if review.model:
        yield f"Our model is the {review.model} model, which runs to ultimate."
    if working.occurred[-1] < 1:
        yield f"{review.origins[-1]} counts for the {working.occurred[-1]:.0%} of it that has elapsed."
    if review.measure == "incurred":
        yield "Without payments, the reserve is known only beyond the case reserves."


def by_origin(review: WorkedReview) -> Iterator[Table]:
    latest, places = review._workings.working.lead.latest, wording.decimals(review)
    columns = [
        wording.origins(review, "Total"),
        Column(
            f"{MEASURES[review.measure].title}\nto date",
            [*map(finite, latest), finite(review.latest)],
            places,
        ),
        *(Column(heading, [*line.ultimates, line.ultimate], places) for heading, line in lines(review)),
    ]
    yield Table(columns, total=True, title="Ultimates by method")
    if ratios := filled(
        ratio_column(review, heading, [*line.loss_ratios, line.loss_ratio]) for heading, line in lines(review)
    ):
        exposure = review._workings.working.exposure
        first = Column("Exposure", [*map(finite, exposure), finite(exposure.sum())])
        yield Table([columns[0], first, *ratios], total=True, title=f"{ratio_name(review)} by method")


def placed(review: WorkedReview) -> Iterator[str]:
    selected, model = review.selected, review._workings.model_name
    if selected and model and selected.percentile is not None:
        own, ours = (
            wording.amount(review, to_come(review, each)) for each in (selected, review.methods[model])
        )
        subject = "reserve" if review.measure == "paid" else "amount beyond case reserves"
        yield (
            f"The selected {subject}, {own}, is {place_in_words(selected.percentile)} of our own model, "
            f"whose mean is {ours}."
        )


def selection(review: WorkedReview) -> Table:
    working, selected, places = review._workings.working, review.selected, wording.decimals(review)
    assert selected
    entries = working.spec.entries
    columns = [
        Column("Ultimate", [*selected.ultimates, selected.ultimate], places),
        Column(wording.to_come(review), [*map(finite, working.to_come), to_come(review, selected)], places),
        Column("Percentile", [*selected.percentiles, selected.percentile], 0, kind="place"),
        Column("Selected as", [*(selection_in_words(entries[at]) for at in working.entry), ""], kind="text"),
    ]
    return Table(
        [wording.origins(review, "Total"), *filled(columns)], total=True, title="The selection by origin"
    )


def judgements(review: WorkedReview) -> Iterator[Table]:
    if found := review.selected and review.selected.judgements:
        columns = [
            Column("Judgement", [each.choice for each in found], kind="text"),
            Column("Instead of", [each.instead_of for each in found], kind="text"),
            Column("Reason", [each.reason or "None given" for each in found], kind="text"),
            Column("Effect", [each.effect for each in found], wording.decimals(review)),
        ]
        note = (
            "An effect is the reserve with the judgement less that without it, the others being kept, so the "
            "effects do not add up."
        )
        yield Table(columns, title="Judgements", notes=[note])


def _reserve_bars(review: WorkedReview) -> Chart:
    quantiles = {round(each.level, 3): each.value - review.latest for each in review._workings.quantiles}
    marks: list[ChartMark] = []
    if quantiles:
        label = f"Our model's range, {_LOW:.0%} to {_HIGH:.0%}"
        marks.append(Boxes(quantiles[_LOW], quantiles[_HIGH], -math.inf, math.inf, ORANGE, label, 0.14))
    reach = [0.0, *(quantiles[each] for each in (_LOW, _HIGH) if quantiles)]
    for row, (_, line) in enumerate(lines(review)):
        if (value := to_come(review, line)) is not None:
            colour = {"selected": NAVY, "model": ORANGE}.get(line.method, PALE_BLUE)
            marks.append(Boxes(0, value, row - 0.33, row + 0.33, colour))
            marks.append(
                Callout(
                    max(value, 0),
                    row,
                    wording.amount(review, value).replace("-", "−"),
                    line is review.selected,
                )
            )
            reach += [value, max(value, 0) + 0.15 * abs(value)]
    x = ChartAxis(wording.to_come(review), min(reach), 1.02 * max(reach) or None)
    y = ChartAxis.of_names(names(review), downwards=True)
    return Chart("", marks, x, y, _BAR_PITCH * len(names(review)) + 52)


def _by_origin(review: WorkedReview) -> Chart:
    """Loss ratios where every origin has one, since they show a difference that volume would hide."""
    as_ratios = has_loss_ratios(review) and bool((review._workings.working.exposure > 0).all())
    places, dotted = list(range(len(review.origins))), len(review.origins) <= _MOST_DOTS
    colours, marks = cycle(each for each in SERIES if each != ORANGE), []
    for name, (_, line) in zip(names(review), lines(review), strict=True):
        values = np.array(line.loss_ratios if as_ratios else line.ultimates, dtype=float)
        if own := {"selected": INK, "model": ORANGE}.get(line.method):
            marks.append(Trace(places, values, own, name, marker="dot" if dotted else None, width=2.4))
        else:
            marks.append(
                Trace(
                    places,
                    values,
                    next(colours),
                    name,
                    "dashed" if line.basis == "incurred" else "solid",
                    None if places[1:] else "dot",
                    1.3,
                )
            )
    y = ChartAxis("Ultimate loss ratio", style="percent") if as_ratios else ChartAxis("Ultimate")
    return Chart("", marks, ChartAxis.of_names(review.origins), y, 215)


def _distribution(review: WorkedReview) -> Iterator[Chart]:
    quantiles, selected = review._workings.quantiles, review.selected
    if (
        not (quantiles and selected and selected.percentile is not None)
        or (value := to_come(review, selected)) is None
    ):
        return
    others = [
        each for each in review.methods.values() if each.percentile is not None and each.method != "model"
    ]
    marks: list[ChartMark] = [
        Trace(
            [each.value - review.latest for each in quantiles],
            [each.level for each in quantiles],
            BLUE,
            "Our model",
            width=2.2,
        ),
        points(
            [to_come(review, each) or 0 for each in others],
            [each.percentile or 0 for each in others],
            GREY,
            "The methods",
        ),
        Trace([-math.inf, value, value], [selected.percentile, selected.percentile, 0], ORANGE, width=1),
        points([value], [selected.percentile], ORANGE, "Selected", size=10),
    ]
    chance = ChartAxis("Chance that it is enough", 0, 1, "percent")
    yield Chart("", marks, ChartAxis(wording.to_come(review)), chance, 220)
