"""The IBNR table, and the CSV rows of a reserve."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from reservecli.render.notes import SPLIT
from reservecli.render.table import Block, Cell, Column, Table, decimals_for, filled, percent, titled
from reservecli.render.views import Row
from reservecli.render.views.quantiles import quantile_fields, quantile_table
from reservecli.results.base import root
from reservecli.results.prediction import Between, Outlook, Prediction
from reservecli.spec.calendar import reach_in_words

_METHODS = {"saddlepoint": "saddlepoint approximation", "normal": "normal approximation"}
_NO_SPLIT = "Amounts alone cannot tell RBNS from IBNR, so the prediction is their sum."
_ALL_UNREPORTED = "The unreported claims are all of those, whether or not they pay within the horizon."
_NOT_ADDED = "A quantile of the total is not the sum of the origins' quantiles."
# With more levels than this, each origin's quantiles are left to JSON and CSV.
_MOST_LEVELS_BY_ORIGIN = 12


def blocks(result: Prediction) -> Iterator[Block]:
    labels: list[Cell] = [*(origin.origin for origin in result.origins), "Total"]
    outlooks = [*result.origins, result]
    # Every figure in the unit of the payments has the same decimals. Two are enough for most reports.
    decimals = decimals_for([result.prediction, result.std])
    decimals = min(decimals, 2) if result.prediction >= 1 else decimals

    def column(heading: str, figure: Callable[[Outlook], Cell], places: int | None = decimals) -> Column:
        return Column(heading, [figure(outlook) for outlook in outlooks], places)

    def by_origin(columns: Sequence[Column]) -> Table:
        return Table([Column("Origin", labels), *filled(columns)], total=bool(result.origins))

    yield _title(result)
    yield by_origin([
        column("Paid", _paid, None),
        column("Payments", lambda o: o.observed.payments, 0),
        column("Reported\nclaims", lambda o: o.observed.reported, 0),
        column("RBNS", lambda o: o.rbns.prediction if o.rbns else None),
        column("IBNR", lambda o: o.ibnr.prediction if o.ibnr else None),
        column("Unreported\nclaims", lambda o: o.ibnr.claims if o.ibnr else None, 1),
        column("Prediction", lambda o: o.prediction),
        replace(column("Variance", lambda o: "infinite" if o.variance is None else o.variance), joined=True),
        replace(column("Std dev", lambda o: "infinite" if o.std is None else o.std), joined=True),
    ])  # fmt: skip
    errors = by_origin([
        column("Process\nstd dev", lambda o: root(o.process_variance)),
        column("Estimation\nstd dev", lambda o: root(o.estimation_variance)),
        column("Mean squared\nerror", lambda o: o.mse),
        column("Simulation's\nstandard error", lambda o: o.standard_error, None),
    ])  # fmt: skip
    if len(errors.columns) > 1:
        yield errors
    if result.origins and 0 < len(result.quantiles) <= _MOST_LEVELS_BY_ORIGIN:
        yield by_origin(list(_quantile_columns(outlooks, decimals)))
    elif result.quantiles:
        yield quantile_table(result.quantiles)
    if result.periods:
        yield _period_table(result, decimals)
    yield " ".join(_notes(result))


def _notes(result: Prediction) -> Iterator[str]:
    yield SPLIT if result.ibnr else _NO_SPLIT
    if result.ibnr and result.ibnr.claims is not None and result.horizon is not None:
        yield _ALL_UNREPORTED
    if len(result.origins) > 1 and result.quantiles:
        yield _NOT_ADDED


def _title(result: Prediction) -> str:
    reach = reach_in_words(result.horizon, result.period)
    since = f", valued at {result.valuation}" if result.valuation else ""
    method = _METHODS.get(result.method, result.method)
    return titled(result.name, f"Payments {reach}{since} ({result.model} model, {method})")


def _paid(outlook: Outlook, text: Callable[[float], str] = "{:,.15g}".format) -> Cell:
    paid = outlook.observed.paid
    if not isinstance(paid, Between):
        return paid
    low, high = paid.between
    return f"{text(low)} or more" if high is None else f"{text(low)} to {text(high)}"


def _quantile_columns(outlooks: Sequence[Outlook], decimals: int) -> Iterator[Column]:
    for across in zip(*(outlook.quantiles for outlook in outlooks), strict=True):
        values = [quantile.value for quantile in across]
        yield Column(f"Quantile\n{percent(across[0].level)}", values, min(decimals, decimals_for(values)))
        yield Column(
            f"TVaR\n{percent(across[0].level)}", [quantile.tvar for quantile in across], decimals, joined=True
        )


def _period_table(result: Prediction, decimals: int) -> Table:
    spans = [
        f"after {period.start:.4g}" if period.end is None else f"{period.start:.4g} to {period.end:.4g}"
        for period in result.periods
    ]
    return Table([
        Column(f"{result.period.capitalize()}s ahead", spans),
        Column("Prediction", [period.prediction for period in result.periods], decimals),
        Column("Std dev", [root(period.variance) for period in result.periods], decimals),
    ])  # fmt: skip


def rows(result: Prediction) -> Iterator[Row]:
    """The origins and the total, and then the periods of each. The column `row` says which is which."""
    labelled: list[tuple[str, str | None, Outlook]] = [("origin", o.origin, o) for o in result.origins]
    labelled.append(("total", None, result))
    for kind, origin, outlook in labelled:
        yield _row(result, kind, origin, outlook)
    for kind, origin, outlook in labelled:
        for period in outlook.periods:
            yield {**_key(result, f"{kind}_period", origin), **vars(period), "std": root(period.variance)}


def total(result: Prediction) -> Row:
    return _row(result, "total", None, result)


def _key(result: Prediction, kind: str, origin: str | None) -> Row:
    return {
        "name": result.name,
        "model": result.model,
        "method": result.method,
        "row": kind,
        "origin": origin,
    }


def _row(result: Prediction, kind: str, origin: str | None, outlook: Outlook) -> Row:
    observed, rbns, ibnr = outlook.observed, outlook.rbns, outlook.ibnr
    return {
        **_key(result, kind, origin),
        "time": observed.time,
        "paid": _paid(outlook, "{:.15g}".format),
        "payments": observed.payments,
        "reported": observed.reported,
        "prediction": outlook.prediction,
        "variance": outlook.variance,
        "std": outlook.std,
        "rbns": rbns.prediction if rbns else None,
        "rbns_variance": rbns.variance if rbns else None,
        "rbns_claims": rbns.claims if rbns else None,
        "ibnr": ibnr.prediction if ibnr else None,
        "ibnr_variance": ibnr.variance if ibnr else None,
        "ibnr_claims": ibnr.claims if ibnr else None,
        "process_variance": outlook.process_variance,
        "estimation_variance": outlook.estimation_variance,
        "standard_error": outlook.standard_error,
        "mse": outlook.mse,
        **quantile_fields(outlook.quantiles),
    }


def summary(result: Prediction) -> Row:
    return {
        "RBNS": result.rbns.prediction if result.rbns else None,
        "IBNR": result.ibnr.prediction if result.ibnr else None,
        "Unreported\nclaims": result.ibnr.claims if result.ibnr else None,
        "Prediction": result.prediction,
        "Variance": result.variance,
        "Std dev": result.std,
        "Mean squared\nerror": result.mse,
        "Simulation's\nstandard error": result.standard_error,
        **{f"Quantile\n{percent(quantile.level)}": quantile.value for quantile in result.quantiles},
    }
