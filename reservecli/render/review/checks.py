"""Residuals, Mack's error and tests, and the back-test."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.measures import MEASURES, Measure
from reservecli.render.chart import ChartAxis, Plate
from reservecli.render.document import PagePart, Section, SmallPrint, Subheading
from reservecli.render.plots.fit import residual_chart
from reservecli.render.review import wording
from reservecli.render.table import Cell, Column, Kind, Table, filled
from reservecli.render.triangles import age_text
from reservecli.results.fit import Residuals
from reservecli.results.triangle import ChainLadder, OriginProjection
from reservecli.reviewing.diagnostics import ResidualGroups
from reservecli.reviewing.worked import WorkedReview

_ERRORS = {
    "process_std": "Process\nerror",
    "parameter_std": "Parameter\nerror",
    "std": "Mack's\nerror",
    "one_year_std": "One-year\nerror",
}
# Every chart shows so many standard deviations, so that small residuals look small.
_USUAL_REACH = 2.5
_WAYS = ("By origin", "By age", "By calendar period")
_RESIDUALS = (
    "A residual is the distance from the fit in standard deviations. Their means should wander about 0, with "
    "no trend."
)


def sections(review: WorkedReview) -> Iterator[Section]:
    parts: list[PagePart] = []
    for name, residuals in residual_sets(review):
        reach = 1.08 * max(_USUAL_REACH, *map(abs, residuals[0].values))
        axis = ChartAxis("", -reach, reach)
        charts = [
            replace(residual_chart(each), title=way, y=axis, height=185)
            for each, way in zip(residuals, _WAYS, strict=False)
        ]
        parts += [Subheading(name), Plate("", [charts], one_legend=True)]
    if parts:
        yield Section("Residuals", [*parts, SmallPrint(_RESIDUALS)])
    yield Section(
        "Mack's error and tests", [*(errors(review, each) for each in review.development), *tests(review)]
    )
    for table in backtest(review):
        yield Section("Back-test", [replace(table, title="")], whole=True)


def residual_sets(review: WorkedReview) -> Iterator[tuple[str, Sequence[Residuals]]]:
    for measure, residuals in review._workings.residuals.items():
        if residuals[0].values:
            yield f"Chain ladder of {wording.noun(measure)}", residuals
    if review._workings.model_residuals:
        yield "Our model", review._workings.model_residuals


def mean_residuals(review: WorkedReview) -> Iterator[Table]:
    """What the charts' lines show."""
    for name, residuals in residual_sets(review):
        groups = [ResidualGroups.of(each) for each in residuals]
        height, columns = max(len(each.places) for each in groups), []
        for way, group in zip(("Origin", "Age", "Period"), groups, strict=False):
            blank = [""] * (height - len(group.places))
            labels = [each if isinstance(each, str) else age_text(each) for each in group.places]
            columns += [
                Column(way, [*labels, *blank], kind="text"),
                Column("Mean", [*group.means.tolist(), *blank], 2, joined=True),
            ]
        yield Table(columns, title=f"{name}: standardised residuals")


def errors(review: WorkedReview, measure: Measure) -> Table:
    ladder, places = review.development[measure].chain_ladder, wording.decimals(review)
    found: list[OriginProjection | ChainLadder] = [*ladder.origins, ladder]
    columns = [
        Column("Reserve" if measure == "paid" else "To come", [line.reserve for line in found], places),
        *(
            Column(heading, [getattr(line, key) for line in found], places)
            for key, heading in _ERRORS.items()
        ),
    ]
    shares: list[Cell] = [
        line.std / line.reserve if line.std and line.reserve and line.reserve > 0 else None for line in found
    ]
    if measure != "incurred":
        columns.insert(4, Column("Over the\nreserve", shares, 0, kind="share"))
    notes = []
    if review.selected or review._workings.working.occurred[-1] < 1:
        notes = ["This is the plain chain ladder: all link ratios, no tail, and whole origin periods."]
    title = f"Mack's error of the chain ladder of {wording.noun(measure)}"
    return Table([wording.origins(review, "Total"), *filled(columns)], total=True, title=title, notes=notes)


def tests(review: WorkedReview) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for measure, development in review.development.items():
        basis, ladder = MEASURES[measure].title, development.chain_ladder
        if calendar := ladder.calendar_test:
            verdict = "an effect" if calendar.rejected else "no effect"
            rows.append(
                [
                    f"{basis}: calendar periods",
                    calendar.z,
                    calendar.mean,
                    math.sqrt(calendar.variance),
                    f"{verdict}, at 95%",
                ]
            )
        if serial := ladder.correlation_test:
            verdict = "correlated" if serial.rejected else "uncorrelated"
            rows.append(
                [
                    f"{basis}: successive ratios",
                    serial.t,
                    0.0,
                    math.sqrt(serial.variance),
                    f"{verdict}, at 50%",
                ]
            )
    if rows:
        headings: list[tuple[str, Kind]] = [
            ("Test", "text"),
            ("Found", "amount"),
            ("Expected", "amount"),
            ("Std dev", "amount"),
            ("Verdict", "text"),
        ]
        note = "At Mack's level of 50%, half of all regular triangles show a correlation."
        yield Table.of_rows("Mack's tests", headings, rows, notes=[note]).rounded(2)


def backtest(review: WorkedReview) -> Iterator[Table]:
    if not (test := review.backtest):
        return
    trials, places, own = (
        test.trials,
        wording.decimals(review),
        "Selections" if test.model == "selected" else "Our model",
    )
    columns = [
        Column(
            "Refitted at", [str(each.valuation or f"{each.holdout} back") for each in trials], kind="text"
        ),
        Column("Actual", [each.actual for each in trials], places),
        Column(own, [each.prediction for each in trials], places),
        Column("Our model", [getattr(each, "own_model", None) for each in trials], places),
        Column("Chain\nladder", [each.chain_ladder for each in trials], places),
        Column("Cape Cod", [each.cape_cod for each in trials], places),
        Column("Percentile\nof actual", [each.percentile for each in trials], 0, kind="place"),
    ]
    closer = sum(each.chain_ladder_closer for each in trials)
    note = (
        f"Each was fitted to the data as it then stood, and is set against what was "
        f"{MEASURES[test.measure].since} since. The chain ladder came closer than "
        f"{'the selections' if test.model == 'selected' else 'our model'} in {closer} of {len(trials)}."
    )
    yield Table(filled(columns), title="Back-test", notes=[" ".join([note, *test.warnings])])
