"""A back-test's tables, its verdict in words, and its CSV rows."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from reservecli.measures import MEASURES
from reservecli.phrases import counted, some_of
from reservecli.render.table import (
    Block,
    Cell,
    Column,
    Table,
    decimals_for,
    filled,
    percent,
    printable,
    shown,
    titled,
)
from reservecli.render.views import Row
from reservecli.results.backtest import COVERAGE, EXTREME, Backtest, BacktestSummary, Hindsight, Scores, Trial

_MOST_NAMED = 12
# The methods that may stand beside the chain ladder: a column's heading, and a sentence's subject.
_OTHERS = {
    "incurred_chain_ladder": ("Incurred\nch. ladder", "the incurred chain ladder"),
    "cape_cod": ("Cape\nCod", "Cape Cod"),
    "own_model": ("Our own\nmodel", "our own model"),
}


def blocks(record: Backtest | BacktestSummary) -> Iterator[Block]:
    if isinstance(record, BacktestSummary):
        yield from _summary_blocks(record.scores)
        return
    for trial in record.trials:
        when = f"at {trial.valuation}, " if trial.valuation else ""
        title = (
            f"Refitted {when}{counted(trial.holdout, record.period)} back ({record.model} model): "
            f"{MEASURES[record.measure].since} since"
        )
        yield titled(record.name, title)
        decimals = min(decimals_for([trial.actual, trial.prediction]), 2)
        yield _trial_table(trial, decimals)
        yield _verdict(trial, decimals)
    if len(record.trials) > 1:
        closer = sum(trial.chain_ladder_closer for trial in record.trials)
        inside = sum(trial.inside for trial in record.trials)
        yield (
            f"Of {len(record.trials)} refits, the chain ladder came closer to the total in {closer}, and the "
            f"interval held it in {inside}."
        )
        yield f"Mean absolute error of the total: {'; '.join(_mean_errors(record.trials))}."


def _mean_errors(trials: Sequence[Trial]) -> list[str]:
    """Of each method that every trial has."""
    names = {"prediction": _tested(trials[0].own_model), "chain_ladder": "the chain ladder"}
    names |= {field: name for field, (_, name) in _OTHERS.items()}
    decimals = min(decimals_for([trials[-1].actual, trials[-1].prediction]), 2)
    return [
        f"{name} {shown(fmean(abs(getattr(trial, field) - trial.actual) for trial in trials), decimals)}"
        for field, name in names.items()
        if all(getattr(trial, field) is not None for trial in trials)
    ]


def _trial_table(trial: Trial, decimals: int) -> Table:
    outcomes: list[Hindsight] = [*trial.origins, trial]

    def column(heading: str, field: str) -> Column:
        return Column(heading, [getattr(outcome, field) for outcome in outcomes], decimals)

    columns = [
        Column("Origin", [*(each.origin for each in trial.origins), "Total"]),
        column("Actual", "actual"),
        column("Prediction" if trial.own_model is None else "Selections", "prediction"),
        column(f"Low\n{percent(round((1 - COVERAGE) / 2, 9))}", "low"),
        column(f"High\n{percent((1 + COVERAGE) / 2)}", "high"),
        Column("Percentile\nof actual", [f"{outcome.percentile:.0%}" for outcome in outcomes]),
        column("Chain\nladder", "chain_ladder"),
        *(column(heading, field) for field, (heading, _) in _OTHERS.items()),
    ]
    return Table(filled(columns), total=True)


def _tested(own_model: float | None) -> str:
    """Our own model stands beside selections alone."""
    return "the model" if own_model is None else "the selections"


def _verdict(trial: Trial, decimals: int) -> str:
    def miss(figure: float) -> str:
        return shown(abs(figure - trial.actual), decimals)

    own, ladder = miss(trial.prediction), miss(trial.chain_ladder)
    tested = _tested(trial.own_model)
    if trial.chain_ladder_closer:
        sentences = [f"The chain ladder did better in total: it missed by {ladder}, and {tested} by {own}."]
    else:
        sentences = [f"{tested.capitalize()} missed the total by {own}, and the chain ladder by {ladder}."]
    for field, (_, name) in _OTHERS.items():
        if (figure := getattr(trial, field)) is not None:
            sentences.append(f"{name[0].upper()}{name[1:]} missed by {miss(figure)}.")
    if closer := [printable(each.origin) for each in trial.origins if each.chain_ladder_closer]:
        sentences.append(f"By origin, the chain ladder did better on {some_of(closer, most=_MOST_NAMED)}.")
    place = "inside" if trial.inside else "below" if trial.actual < trial.low else "above"
    sentences.append(f"The actual total is {place} the {percent(COVERAGE)} interval.")
    if trial.left_out:
        sentences.append(
            f"Left out: {shown(trial.left_out, decimals)} past the oldest age then seen, or across gaps."
        )
    return " ".join(sentences)


def _summary_blocks(scores: Sequence[Scores]) -> Iterator[Block]:
    columns = [_summary_cells(each) for each in scores]
    headings = [heading for heading in columns[0] if any(cells[heading] is not None for cells in columns)]
    yield "Scores over the segments' totals"
    yield Table(
        [
            Column("", headings),
            *(
                Column(f"Holdout {each.holdout}", [cells[heading] for heading in headings])
                for each, cells in zip(scores, columns, strict=True)
            ),
        ]
    )
    yield "\n".join(map(_summary_verdict, scores))


def _summary_cells(scores: Scores) -> dict[str, Cell]:
    decimals = min(decimals_for([scores.error, scores.chain_ladder_error]), 2)

    def figure(value: float | None, decimals: int) -> Cell:
        return None if value is None else shown(value, decimals)

    return {
        "Segments": shown(scores.segments),
        "Mean absolute error": figure(scores.error, decimals),
        "  of the chain ladder": figure(scores.chain_ladder_error, decimals),
        **{
            f"  of {name}": figure(getattr(scores, f"{field}_error"), decimals)
            for field, (_, name) in _OTHERS.items()
        },
        "Ratio to the chain ladder": figure(scores.error_ratio, 2),
        "  on the median segment": figure(scores.typical_error_ratio, 2),
        "Chain ladder did better on": shown(len(scores.chain_ladder_closer)),
        f"Inside the {percent(COVERAGE)} interval": f"{scores.inside:.1%}",
        f"Above the {percent(EXTREME)} quantile": f"{scores.above_extreme:.1%}",
        "Kolmogorov–Smirnov distance": f"{scores.ks_distance:.3f}",
    }


def _summary_verdict(scores: Scores) -> str:
    tested = "the model has" if scores.own_model_error is None else "the selections have"
    winner = "the chain ladder has" if scores.chain_ladder_error < scores.error else tested
    names = [printable(name) for name in scores.chain_ladder_closer]
    where = f" The chain ladder did better on {some_of(names)}." if names else ""
    return f"Holdout {scores.holdout}: {winner} the smaller mean error.{where}"


def rows(record: Backtest | BacktestSummary) -> Iterator[Row]:
    """The column `row` says which are origins, totals and summary scores."""
    if isinstance(record, BacktestSummary):
        for scores in record.scores:
            fields = vars(scores) | {"chain_ladder_closer": len(scores.chain_ladder_closer)}
            yield {"row": "summary", **fields}
        return
    for trial in record.trials:
        valuation = trial.valuation.isoformat() if trial.valuation else None
        key: Row = {
            "name": record.name,
            "model": record.model,
            "holdout": trial.holdout,
            "valuation": valuation,
        }
        for each in trial.origins:
            yield {**key, "row": "origin", "origin": each.origin, **_figures(each)}
        yield {**key, "row": "total", "origin": None, **_figures(trial), "left_out": trial.left_out}


def _figures(outcome: Hindsight) -> Row:
    """The verdict is 1 or 0, so that it adds up to the summary's count."""
    figures = {name: getattr(outcome, name) for name in Hindsight.__dataclass_fields__}
    return figures | {"chain_ladder_closer": int(outcome.chain_ladder_closer)}
