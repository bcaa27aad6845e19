"""The selections beside their methods, and their place in our own model's distribution."""

from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from reservecli.render.notes import place_in_words
from reservecli.render.table import Block, Column, Table, decimals_for, filled, printable, shown, titled
from reservecli.render.views import Row, prediction
from reservecli.results.prediction import IncurredOutlook
from reservecli.results.selected import SelectedOrigin, SelectedPrediction
from reservecli.spec.calendar import reach_in_words

_CENTRED = "The spread is our own model's, centred on the selection."
_NO_MODEL = (
    "The spec stores no fit of our own model, so there is no spread. --quantiles makes one, and places the "
    "selection in it."
)


def blocks(result: SelectedPrediction) -> Iterator[Block]:
    lines: list[SelectedOrigin | SelectedPrediction] = [*result.origins, result]
    labels = Column("Origin", [*(origin.origin for origin in result.origins), "Total"])
    decimals = decimals_for([result.ultimate])
    _, *tables, notes = prediction.blocks(result)
    since = f", valued at {result.valuation}" if result.valuation else ""
    subject = "incurred" if isinstance(result, IncurredOutlook) else "payments"
    yield titled(result.name, f"Selected {subject} {reach_in_words(result.horizon, result.period)}{since}")
    methods = [
        Column(name, [*each.ultimates, each.ultimate], decimals) for name, each in result.methods.items()
    ]
    selected = Column("Selected", [line.ultimate for line in lines], decimals)
    places = [line.percentile for line in lines]
    yield Table(
        [labels, *methods, selected, *filled([Column("Percentile", places, joined=True, kind="place")])],
        total=True,
        title="Ultimates by method",
    )
    yield "\n".join(_selections(result.origins))
    for table in tables:
        # Without our model, a variance is unknown and not infinite.
        unknown = ("Variance", "Std dev") if result.percentile is None else ("Variance",)
        yield table.without(*unknown) if isinstance(table, Table) else table
    yield f"{_placed(result, decimals)}\n{notes}"


def _selections(origins: Sequence[SelectedOrigin]) -> Iterator[str]:
    """A line for each run of origins that are selected alike."""
    for words, run in groupby(origins, lambda origin: origin._selection):
        first, *rest = (origin.origin for origin in run)
        yield printable(f"{first}{f' to {rest[-1]}' if rest else ''}: {words}")


def _placed(result: SelectedPrediction, decimals: int) -> str:
    if result.percentile is None or result.model_ultimate is None or result.ultimate is None:
        return _NO_MODEL
    paid = result.observed.paid
    subject, paid = ("reserve", paid) if isinstance(paid, float) else ("ultimate", 0.0)
    return (
        f"The selected {subject}, {shown(result.ultimate - paid, decimals)}, is "
        f"{place_in_words(result.percentile)} of our own model, whose mean is "
        f"{shown(result.model_ultimate - paid, decimals)}. {_CENTRED}"
    )


def rows(result: SelectedPrediction) -> Iterator[Row]:
    """Those of any prediction. The origins and the total gain their percentile and each method's ultimate."""
    extras = [_extras(result, row) for row in range(len(result.origins))] + [_extras(result, None)]
    for row, extra in zip_longest(prediction.rows(result), extras):
        yield {**row, **(extra or {})}


def _extras(result: SelectedPrediction, row: int | None) -> dict[str, float | None]:
    return {"percentile": (result if row is None else result.origins[row]).percentile} | {
        f"ultimate_{name}": each.ultimate if row is None else each.ultimates[row]
        for name, each in result.methods.items()
    }


def total(result: SelectedPrediction) -> Row:
    return {**prediction.total(result), **_extras(result, None)}


def summary(result: SelectedPrediction) -> Row:
    place = None if result.percentile is None else f"{result.percentile:.0%}"
    return {**prediction.summary(result), "Variance": None, "Ultimate": result.ultimate, "Percentile": place}
