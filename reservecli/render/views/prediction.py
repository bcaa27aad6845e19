"""The IBNR table, and the CSV rows of a reserve."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from reservecli.render.notes import SPLIT
from reservecli.render.table import Block, Cell, Column, Table, decimals_for, filled, percent, titled
from reservecli.render.views import Row
from reservecli.render.views.quantiles import quantile_fields, quantile_table
from reservecli.results.base import root
from reservecli.results.prediction import Between, IncurredOutlook, OneYear, Outlook, Prediction
from reservecli.spec.calendar import reach_in_words

_METHODS = {"saddlepoint": "saddlepoint approximation", "normal": "normal approximation"}
_NO_SPLIT = "Amounts alone cannot tell RBNS from IBNR, so the prediction is their sum."
_BEYOND_CASE = (
    "Beyond case is all that is still to be paid less the case reserves: IBNR as most actuaries use the word."
)
_INCURRED_ALONE = (
    "Incurred amounts alone cannot tell what is still to be paid. Beyond case is the ultimate less incurred, "
    "and the standard deviations and quantiles are its."
)
_ONE_YEAR = "One year is next year's payments plus the reserve that will then be set."
_ALL_UNREPORTED = "The unreported claims are all of those, whether or not they pay within the horizon."
_NOT_ADDED = "A quantile of the total is not the sum of the origins' quantiles."
# With more levels than this, each origin's quantiles are left to JSON and CSV.
_MOST_LEVELS_BY_ORIGIN = 12
# Where the median of the origins' ratios lies if the exposure is premium, in the unit of the claims.
_LOSS_RATIOS = (0.01, 10.0)


def blocks(result: Prediction) -> Iterator[Block]:
    labels: list[Cell] = [*(origin.origin for origin in result.origins), "Total"]
    outlooks = [*result.origins, result]
    # Every figure in the unit of the payments has the same decimals. Two are enough for most reports.
    decimals = decimals_for([result.mean, result.std])
    decimals = min(decimals, 2) if abs(result.mean) >= 1 else decimals

    def column(heading: str, figure: Callable[[Outlook], Cell], places: int | None = decimals) -> Column:
        return Column(heading, [figure(outlook) for outlook in outlooks], places)

    def by_origin(columns: Sequence[Column]) -> Table:
        return Table([Column("Origin", labels), *filled(columns)], total=bool(result.origins))

    yield _title(result)
    paid, ultimate = column("Paid", _paid, None), column("Ultimate", lambda o: o.ultimate)
    case = [
        column("Incurred", _incurred_alone),
        column("Case\nreserves", lambda o: o.case_reserves, None),
        column("Beyond\ncase", lambda o: o.beyond_case),
    ]
    ratios = _loss_ratios(outlooks)
    # Paid and ultimate alone would not repay a table of their own, and beside RBNS and IBNR there is no room.
    if apart := bool(filled([*case, ratios])):
        yield by_origin([paid, *case, ultimate, ratios])
    yield by_origin([
        *([] if apart else [paid]),
        column("Payments", lambda o: o.observed.payments, 0),
        column("Reported\nclaims", lambda o: o.observed.reported, 0),
        column("RBNS", lambda o: o.rbns.prediction if o.rbns else None),
        column("IBNR", lambda o: o.ibnr.prediction if o.ibnr else None),
        column("Unreported\nclaims", lambda o: o.ibnr.claims if o.ibnr else None, 1),
        column("Prediction", lambda o: o.prediction),
        replace(column("Variance", lambda o: "infinite" if o.variance is None else o.variance), joined=True),
        replace(column("Std dev", lambda o: "infinite" if o.std is None else o.std), joined=True),
        *([] if apart or result.ibnr else [ultimate]),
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
    if result.one_year:
        yield _one_year_table(result, result.one_year, decimals)
    if result.periods:
        yield _period_table(result, decimals)
    yield " ".join(_notes(result))


def _notes(result: Prediction) -> Iterator[str]:
    if isinstance(result, IncurredOutlook):
        yield _INCURRED_ALONE
    elif any(outlook.beyond_case is not None for outlook in (result, *result.origins)):
        yield _BEYOND_CASE
    elif not result.ibnr:
        yield _NO_SPLIT
    if result.ibnr:
        yield SPLIT
    if result.ibnr and result.ibnr.claims is not None and result.horizon is not None:
        yield _ALL_UNREPORTED
    if len(result.origins) > 1 and result.quantiles:
        yield _NOT_ADDED
    if result.one_year:
        yield _ONE_YEAR


def _title(result: Prediction) -> str:
    reach = reach_in_words(result.horizon, result.period)
    since = f", valued at {result.valuation}" if result.valuation else ""
    method = _METHODS.get(result.method, result.method)
    subject = "Incurred" if isinstance(result, IncurredOutlook) else "Payments"
    return titled(result.name, f"{subject} {reach}{since} ({result.model} model, {method})")


def _paid(outlook: Outlook, text: Callable[[float], str] = "{:,.15g}".format) -> Cell:
    paid = outlook.observed.paid
    if not isinstance(paid, Between):
        return paid
    low, high = paid.between
    return f"{text(low)} or more" if high is None else f"{text(low)} to {text(high)}"


def _incurred_alone(outlook: Outlook) -> float | None:
    if isinstance(outlook, IncurredOutlook) and outlook.ultimate is not None:
        return outlook.ultimate - outlook.mean
    return None


def _loss_ratios(outlooks: Sequence[Outlook]) -> Column:
    """An exposure that is not premium gives a cost per unit, which no one reads as a percentage."""
    ratios = [outlook.loss_ratio for outlook in outlooks]
    known = sorted(ratio for ratio in ratios if ratio is not None)
    low, high = _LOSS_RATIOS
    if known and not low <= known[len(known) // 2] <= high:
        return Column("Ultimate per\nunit of exposure", ratios)
    return Column("Loss\nratio, %", [None if ratio is None else 100 * ratio for ratio in ratios], 1)


def _one_year_table(result: Prediction, one_year: OneYear, decimals: int) -> Table:
    lines: list[tuple[str, Cell]] = [
        ("Mean", result.mean),
        ("Std dev", "infinite" if one_year.std is None else one_year.std),
    ]
    if one_year.standard_error is not None:
        lines.append(("Its standard error", one_year.standard_error))
    for quantile in one_year.quantiles:
        lines.append((f"Quantile {percent(quantile.level)}", quantile.value))
        lines.append((f"TVaR {percent(quantile.level)}", quantile.tvar))
    labels, figures = zip(*lines, strict=True)
    return Table([Column("Over one year", labels), Column("Total", figures, decimals)])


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
        "case_reserves": outlook.case_reserves,
        "beyond_case": outlook.beyond_case,
        "ultimate": outlook.ultimate,
        "loss_ratio": outlook.loss_ratio,
        **_one_year_fields(result.one_year, outlook is result),
    }


def _one_year_fields(one_year: OneYear | None, is_total: bool) -> Row:
    """Only the total has a one-year view, but every row has its columns."""
    if one_year is None:
        return {}
    fields = {"one_year_std": one_year.std, **quantile_fields(one_year.quantiles, "one_year_")}
    return fields if is_total else dict.fromkeys(fields)


def summary(result: Prediction) -> Row:
    return {
        "RBNS": result.rbns.prediction if result.rbns else None,
        "IBNR": result.ibnr.prediction if result.ibnr else None,
        "Unreported\nclaims": result.ibnr.claims if result.ibnr else None,
        "Prediction": result.prediction,
        "Beyond\ncase": result.beyond_case,
        "Variance": result.variance,
        "Std dev": result.std,
        "Mean squared\nerror": result.mse,
        "Simulation's\nstandard error": result.standard_error,
        **{f"Quantile\n{percent(quantile.level)}": quantile.value for quantile in result.quantiles},
        "One-year\nstd dev": result.one_year.std if result.one_year else None,
    }
