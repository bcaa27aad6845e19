"""The triangles, their link ratios, and paid against incurred."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reservecli.classical.development import Links, quotient
from reservecli.maths.arrays import Reals
from reservecli.measures import MEASURES, Measure
from reservecli.render.chart import Boxes, Chart, ChartAxis, Plate, Trace
from reservecli.render.colours import ORANGE, blend, shade
from reservecli.render.document import PagePart, Section
from reservecli.render.review import wording
from reservecli.render.table import CellFlag, Column, Table
from reservecli.render.triangles import age_text, triangle_table
from reservecli.results.base import finite
from reservecli.reviewing.diagnostics import OUTLYING
from reservecli.reviewing.worked import WorkedReview

# The standardised residual that has the deepest shade.
_DEEPEST = 2.5
# A triangle of more ages does not fit across a page, so it is also drawn whole, without its figures.
_WIDE = 13
_AVERAGES = {"volume": "By volume", "simple": "Simple", "simple_drop_high_low": "No high, low"}


def sections(review: WorkedReview) -> Iterator[Section]:
    for measure in review.development:
        parts: list[PagePart] = [Plate("", [[_curves(review, measure), *_heat_map(review, measure)]])]
        if len(review.ages) < wording.MOST_AGES:
            parts.append(wording.in_thousands(cumulative(review, measure)))
        if review.ages[1:]:
            parts.append(wording.abridged(link_ratios(review, measure, on_page=True)))
        yield Section(f"Development of {wording.noun(measure)}", parts)
    if review.paid_to_incurred:
        yield Section(
            "Paid against incurred", [wording.abridged(paid_to_incurred(review)), case_reserves(review)]
        )


def cumulative(review: WorkedReview, measure: Measure) -> Table:
    workings = review._workings
    title = f"{MEASURES[measure].title}, cumulative, by age in months"
    table = triangle_table(title, review.origins, review.ages, workings.pattern(measure).cumulative)
    columns = [replace(each, decimals=wording.decimals(review)) for each in table.columns]
    return replace(table, columns=columns)


def link_ratios(
    review: WorkedReview, measure: Measure, *, on_page: bool = False, factors: bool = True
) -> Table:
    """With their averages below them, and then the `factors` in use. The last column is for the tail."""
    development, pattern = review.development[measure], review._workings.pattern(measure)
    count, unused = len(review.origins), ~pattern.links.used
    below: dict[str, list[float | None]] = {
        _AVERAGES.get(key) or f"Last {key.rpartition('_')[2]}": [*values, None]
        for key, values in development.averages.items()
    }
    if factors and review.selected:
        below["Selected"] = [*development.factors, development.tail]
    if factors:
        below["To ultimate"] = [
            *pattern.to_ultimate[:-1].tolist(),
            development.tail if review.selected else None,
        ]
    marked = {(each.origin, age_text(each.age)) for each in development.outliers}
    columns, heat = [wording.origins(review, *below)], _heat(review, measure)
    # On two lines, if that is what it takes to be no wider than the figures.
    hinge = "\n" * (len(age_text(review.ages[-1])) > (3 if on_page and len(review.ages) <= _WIDE else 2))
    for step, age in enumerate(map(age_text, review.ages)):
        is_tail = step == len(development.factors)
        ratios = [None if is_tail else row[step] for row in development.link_ratios]
        flags: dict[int, CellFlag] = {}
        for row in (row for row, ratio in enumerate(ratios) if ratio is not None):
            if unused[row, step] or (review.origins[row], age) in marked:
                flags[row] = "excluded" if unused[row, step] else "outlier"
        if "Selected" in below and not is_tail and not math.isnan(pattern.typed[step]):
            flags[count + list(below).index("Selected")] = "typed"
        cells = [*ratios, *(row[step] for row in below.values())]
        heading = "Tail" if is_tail else f"{age}-{hinge}{age_text(review.ages[step + 1])}"
        shades = {} if is_tail else _by_row(heat[:, step])
        columns.append(
            Column(heading, cells, _ratio_decimals(ratios), kind="factor", heat=shades, flags=flags)
        )
    columns = columns if "Selected" in below else columns[:-1]
    used = {flag for column in columns for flag in column.flags.values()}
    return Table(
        columns,
        title=f"Link ratios of {wording.noun(measure)}",
        notes=_key(used, on_page),
        footer=len(below),
        triangular=True,
    )


def _ratio_decimals(ratios: list[float | None]) -> int:
    largest = max((abs(each) for each in ratios if each), default=1)
    return 3 if largest < 100 else 1


def _key(flags: set[CellFlag], on_page: bool) -> list[str]:
    signs: dict[CellFlag, tuple[str, str, str]] = {
        "outlier": (
            "*",
            "A red frame",
            f"an outlier: so far from the others of its age has a chance under {OUTLYING:.0%}",
        ),
        "excluded": ("[ ]", "A struck figure", "left out of the selected factor"),
        "typed": ("=", "A blue figure", "typed"),
    }
    said = [f"{sign[on_page]} is {sign[2]}." for flag, sign in signs.items() if flag in flags]
    shading = ["Orange is high for its age and blue is low, by the size of the residual."] * on_page
    return [" ".join([*shading, *said])] * bool(shading or said)


def _heat(review: WorkedReview, measure: Measure) -> Reals:
    residuals: Reals = np.array(review.development[measure].residuals, dtype=float)
    return residuals / _DEEPEST


def _by_row(heat: Reals) -> dict[int, float]:
    return {row: value for row, value in enumerate(heat.tolist()) if not math.isnan(value)}


def residuals(review: WorkedReview, measure: Measure) -> Table:
    title = f"Standardised residuals of the {wording.noun(measure)} link ratios, by age at the start"
    table = triangle_table(title, review.origins, review.ages[:-1], review.development[measure].residuals)
    shaded = zip(table.columns[1:], _heat(review, measure).T, strict=True)
    return replace(
        table,
        columns=[table.columns[0], *(replace(each, decimals=2, heat=_by_row(heat)) for each, heat in shaded)],
    )


def _curves(review: WorkedReview, measure: Measure) -> Chart:
    table, count = review._workings.pattern(measure).cumulative, len(review.origins)
    named = {0, count // 2, count - 1}
    marks = [
        Trace(
            review.ages,
            row,
            ORANGE if at == count - 1 else blend(at / max(count - 2, 1)),
            review.origins[at] * (at in named),
            marker="dot" if at == count - 1 else None,
            width=1.4,
        )
        for at, row in enumerate(table)
    ]
    ages = ChartAxis("Age in months", names={age: age_text(age) for age in review.ages})
    title = f"{MEASURES[measure].title} of each origin, from the oldest (pale) to the newest"
    return Chart(
        title if len(review.ages) <= _WIDE else f"{MEASURES[measure].title} of each origin",
        marks,
        ages,
        ChartAxis(low=min(np.nanmin(table), 0)),
        230 if len(review.ages) <= _WIDE else 320,
    )


def _heat_map(review: WorkedReview, measure: Measure) -> Iterator[Chart]:
    if len(review.ages) <= _WIDE:
        return
    heat = _heat(review, measure)
    rows, steps = np.nonzero(~np.isnan(heat))
    shades = np.array([shade(each) for each in heat[rows, steps].tolist()])
    marks = [
        Boxes(steps[at] - 0.5, steps[at] + 0.5, rows[at] - 0.5, rows[at] + 0.5, colour)
        for colour in sorted(set(shades.tolist()))
        for at in [shades == colour]
    ]
    ages = ChartAxis.of_names(map(age_text, review.ages[:-1]), "Age at the start, in months")
    origins = ChartAxis.of_names(review.origins, downwards=True)
    yield Chart(
        "Link ratios: high (orange) and low (blue)", marks, ages, origins, 320, excuse="No residuals."
    )


def paid_to_incurred(review: WorkedReview) -> Table:
    paid, incurred = (review._workings.pattern(each).cumulative for each in review.development)
    across = Links(incurred, paid, np.ones(paid.shape, dtype=bool)).only(~np.isnan(paid + incurred))
    averages, heat = across.factors("volume", np.nan), across.residuals() / _DEEPEST
    columns = [
        Column(
            age_text(age),
            [*(row[at] for row in review.paid_to_incurred or ()), finite(averages[at])],
            kind="share",
            heat=_by_row(heat[:, at]),
        )
        for at, age in enumerate(review.ages)
    ]
    note = (
        "A share that rises down a column means faster settlement or weaker case reserves. Either raises the "
        "paid chain ladder above the incurred one."
    )
    return Table(
        [wording.origins(review, "By volume"), *columns],
        title="Paid as a share of incurred, by age in months",
        notes=[note],
        footer=1,
        triangular=True,
    )


def case_reserves(review: WorkedReview) -> Table:
    working = review._workings.working
    assert working.case_reserves is not None
    paid, incurred = (each.latest for each in working.patterns.values())
    on_paid, on_incurred = (
        each.latest * each.to_ultimate[each.column] * working.occurred for each in working.patterns.values()
    )
    amounts = {
        "Paid": paid,
        "Case\nreserves": working.case_reserves,
        "Incurred": incurred,
        "Chain ladder\non paid": on_paid,
        "Chain ladder\non incurred": on_incurred,
    }
    totalled = {heading: np.append(values, values.sum()) for heading, values in amounts.items()}
    columns = [
        Column(heading, [*map(finite, values)], wording.decimals(review))
        for heading, values in totalled.items()
    ]
    ratios = quotient(np.append(on_paid, on_paid.sum()), np.append(on_incurred, on_incurred.sum()), np.nan)
    columns.append(Column("Paid over\nincurred", [*map(finite, ratios)], kind="share"))
    return Table(
        [wording.origins(review, "Total"), *columns],
        total=True,
        title="Case reserves, and the two chain ladders",
    )
