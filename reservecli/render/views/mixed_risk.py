"""The tables and the CSV row of a mixed risk prediction."""

from collections.abc import Iterator

from reservecli.phrases import counted
from reservecli.render.table import Block, Cell, Column, Table, percent, printable, shown
from reservecli.render.views import Row
from reservecli.render.views.quantiles import quantile_fields, quantile_table
from reservecli.results.mixed_risk import FirstClaim, MixedRiskPrediction

_INFORMATION = {
    "full_history": "with their times",
    "times_unknown": "at unknown times",
    "last_claim_time": "with the time of the last",
    "amounts_alone": "amounts alone",
}


def blocks(result: MixedRiskPrediction) -> Iterator[Block]:
    yield "\n".join(_title(result))
    yield _amounts(result)
    if first := result.first_claim:
        yield _figures(result, first)
        if first.quantiles:
            yield "The first claim in the horizon:"
            yield quantile_table(first.quantiles)
    if result.structure:
        yield _structure(result)
    outside = " or it is outside the band" if result.band else ""
    if result.first_claim:
        yield f"The first claim counts as 0 if none comes in the horizon{outside}."
    else:
        yield "Without observed.time there is no horizon, so only the next claim is predicted."


def _title(result: MixedRiskPrediction) -> Iterator[str]:
    if result.name:
        yield printable(result.name)
    reach = "The next claim"
    if result.horizon is not None:
        length = result.period if result.horizon == 1 else f"{result.horizon:g} {result.period}s"
        reach = f"Claims in the next {length}"
    if result.band:
        low, high = result.band
        reach += f", above {shown(low)}" + ("" if high is None else f" and up to {shown(high)}")
    yield f"{reach} (mixed risk model)"
    observed = result.observed
    when = "" if observed.time is None else f" by time {observed.time:g}"
    claims = f"{counted(observed.claims, 'claim')} of {shown(observed.total)} in all"
    seen = f"{claims}, {_INFORMATION[observed.information]}" if observed.claims else "no claims"
    yield f"Observed{when}: {seen}"


def _finite(value: float | None) -> str:
    return "infinite" if value is None else shown(value)


def _amounts(result: MixedRiskPrediction) -> Table:
    """The rows differ much in size, so each number has its own decimals."""
    lines: list[list[Cell]] = []
    if first := result.first_claim:
        for label, each in (("Total in the horizon", result), ("First claim in the horizon", first)):
            lines.append([label, *map(_finite, (each.prediction, each.variance, each.std))])
    coming = result.next_claim
    mean = None if coming.prediction is None and not coming._infinite else _finite(coming.prediction)
    lines.append(["Next claim, whenever it comes", mean, None, None])
    headings = ["", "Prediction", "Variance", "Std dev"][: 4 if first else 2]
    return Table(
        [Column(heading, cells) for heading, cells in zip(headings, zip(*lines, strict=True), strict=False)]
    )


def _figures(result: MixedRiskPrediction, first: FirstClaim) -> Table:
    figures = {
        f"Expected number of claims{' in the band' if result.band else ''}": result.claims,
        f"Filtered rate now, a {result.period}": result.rate,
        "Chance of any claim in the horizon": first.probability,
    }
    if result.threshold is not None:
        figures[f"Chance of a first claim above {shown(result.threshold)}"] = first.exceedance
        figures[f"First claim's stop-loss at {shown(result.threshold)}"] = first.stop_loss
    return Table([Column("", list(figures)), Column("Value", [_finite(value) for value in figures.values()])])


def _structure(result: MixedRiskPrediction) -> Table:
    variables = result.structure.values()
    return Table([
        Column("Structure", list(result.structure)),
        Column("Prior\nmean", [_finite(each.prior_mean) for each in variables]),
        Column("Prior\nstd dev", [_finite(each.prior_std) for each in variables]),
        Column("Posterior\nmean", [_finite(each.mean) for each in variables]),
        Column("Posterior\nstd dev", [_finite(each.std) for each in variables]),
    ])  # fmt: skip


def rows(result: MixedRiskPrediction) -> Iterator[Row]:
    yield total(result)


def total(result: MixedRiskPrediction) -> Row:
    first = result.first_claim
    row: dict[str, Cell] = {
        "name": result.name,
        "model": result.model,
        "row": "total",
        "time": result.observed.time,
        "observed_claims": result.observed.claims,
        "horizon": result.horizon,
        "prediction": result.prediction,
        "variance": result.variance,
        "std": result.std,
        "claims": result.claims,
        "rate": result.rate,
        "next_claim_prediction": result.next_claim.prediction,
    }
    for key in ("probability", "prediction", "variance", "std", "exceedance", "stop_loss"):
        row[f"first_claim_{key}"] = getattr(first, key, None)
    row |= quantile_fields(first.quantiles if first else (), "first_claim_")
    for name, variable in result.structure.items():
        row |= {f"structure_{name}_mean": variable.mean, f"structure_{name}_std": variable.std}
    return row


def summary(result: MixedRiskPrediction) -> Row:
    first = result.first_claim
    return {
        "Prediction": result.prediction,
        "Std dev": result.std,
        "Claims": result.claims,
        "Rate": result.rate,
        "First\nclaim": first.prediction if first else None,
        "Next\nclaim": result.next_claim.prediction,
        "Exceedance": first.exceedance if first else None,
        "Stop-loss": first.stop_loss if first else None,
        **{f"First claim\n{percent(each.level)}": each.value for each in (first.quantiles if first else ())},
    }
