"""What the pack says in words, in the terminal, the workbook and the report alike."""

import math
from collections.abc import Iterator
from datetime import date

from reservecli.render.table import decimals_for, percent, shown
from reservecli.results.close import ActualVsExpected, CashFlow, Close, Discount, RankCorrelation, StepName
from reservecli.results.prediction import CAPITAL_LEVEL
from reservecli.spec.calendar import MONTHS, clock, day_at

STEPS: dict[StepName, tuple[str, str]] = {
    "opening": ("Opening liability", "As booked at the prior close."),
    "restatement": ("Restatement", "This release values the prior's spec differently."),
    "expected_payments": ("Expected payments", "What the opening reserve set aside for this period."),
    "unwind": ("Unwind of discount", "The same payments are nearer, at the prior's rates."),
    "removed": ("Business removed", "Segments and origins that this close no longer holds."),
    "experience": ("Experience", "What the period's payments and reports imply for later payments."),
    "new_claims": ("New claims", "Still to pay on claims that occurred since the prior close."),
    "added": ("Business added", "Segments and older origins that the prior close did not hold."),
    "horizon": ("Horizon moved on", "Payments that have come within the spec's horizon."),
    "assumptions": ("Changed assumptions", "This close's parameters or selections in place of the prior's."),
    "rates": ("Changed rates", "This close's discount rates in place of the prior's."),
    "risk_adjustment": (
        "Risk adjustment",
        "The closing one less the opening one, at the prior's correlation.",
    ),
    "correlation": (
        "Changed correlation",
        "This close's correlation between segments in place of the prior's.",
    ),
    "closing": ("Closing liability", "The sum of the lines above."),
}

NO_SPLIT = "Amounts alone cannot tell RBNS from IBNR, so a reserve without that split is their sum."
ALLOCATION = "The credit is shared among the segments in proportion to their risk adjustments on their own."
_CENTRED = (
    " A selected reserve has the spread of our own model, centred on the selection, so the confidence level "
    "holds only if the selection is the mean."
)
INTERPOLATION = "Spot rates are annual effective, straight between these terms and flat outside them."


def title(close: Close) -> str:
    return f"Claims liability at {close.valuation}" if close.valuation else "Claims liability"


def subject(close: Close) -> str:
    return f"{len(close.segments)} segments" if close.segments[1:] else close.name or ""


def decimals(close: Close) -> int:
    """Every amount in the pack has the same."""
    places = decimals_for([close.undiscounted, close.liability])
    return min(places, 2) if abs(close.undiscounted) >= 1 else places


def amount(close: Close, value: float) -> str:
    """As a page shows it."""
    return shown(value, decimals(close)).replace("-", "−")


def discount(rates: Discount) -> str:
    if not (curve := rates.curve):
        return f"{percent(rates.rate)} a year, flat" if rates.rate else "none"
    ends = [f"{percent(spot.rate)} at {span(spot.term)}" for spot in (curve[0], *curve[1:][-1:])]
    return "a spot curve of " + " to ".join(ends)


def span(years: float) -> str:
    months = round(12 * years, 6)
    length, unit = (months, "month") if months % 12 and months.is_integer() else (years, "year")
    return f"{length:.4g} {unit}{'s' * (not math.isclose(length, 1))}"


def since(close: Close) -> str:
    if not (prior := close.prior):
        return ""
    return f"since {prior.valuation}" if prior.valuation else f"over the last {span(prior.elapsed)}"


def step(close: Close, name: StepName) -> tuple[str, str]:
    """Its label and its meaning. Where every segment is selected, the assumptions are the selections."""
    if name == "assumptions" and all(each.model == "selected" for each in close.segments):
        return "Changed selections", "This close's selections in place of the prior's, on the same new data."
    return STEPS[name]


def correlation(given: RankCorrelation | None) -> str:
    if given is None:
        return "full dependence"
    return (
        "a matrix of rank correlations" if given.value is None else f"a rank correlation of {given.value:g}"
    )


def capital(close: Close) -> Iterator[tuple[str, str]]:
    yield (
        "One-year capital",
        f"Capital is the {percent(CAPITAL_LEVEL)} quantile of next year's payments plus the reserve that "
        f"will then be set, less today's reserve. It is undiscounted.",
    )
    if (rate := close.basis.cost_of_capital) is not None:
        yield (
            "Risk margin",
            f"The risk margin is {percent(rate)} a year of the capital, which runs off in step with the "
            f"discounted reserve. Each year's cost is discounted from its end. It is no part of the "
            f"liability.",
        )


def dependence(close: Close) -> str | None:
    if (independent := close.risk_adjustment_if_independent) is None:
        return None
    if close.basis.correlation:
        places, error = decimals(close), close.standard_error
        return (
            f"The segments are joined by a Gaussian copula with {correlation(close.basis.correlation)}. That "
            f"takes {shown(close.diversification, places)} off the risk adjustment"
            f"{f' (numerical standard error {error:,.{_error_places(error)}f})' if error else ''}. If they "
            f"were independent, the risk adjustment would be {shown(independent, places)}."
        )
    return (
        f"The total takes the segments as fully dependent: their risk adjustments are added, with no credit "
        f"for diversification. If they were independent, its risk adjustment would be "
        f"{shown(independent, decimals(close))}."
    )


def verdict(compared: ActualVsExpected) -> str:
    places = min(decimals_for([compared.actual, compared.expected]), 2)
    actual, expected, low, high = (
        shown(value, places) for value in (compared.actual, compared.expected, compared.low, compared.high)
    )
    return (
        f"{actual} was paid where {expected} was expected, which is "
        f"{'outside' if compared.outside else 'within'} the {percent(compared.level)} range of {low} to "
        f"{high}."
    )


def comparison_notes(close: Close, compared: ActualVsExpected) -> Iterator[str]:
    if compared.expected_on_new_claims:
        yield (
            f"Expected includes {shown(compared.expected_on_new_claims, decimals(close))} on claims that "
            f"have occurred since, in origins that were still open. The opening reserve did not hold those."
        )
    if len({origin.segment for origin in compared.origins}) > 1:
        yield "The total's range takes the segments as independent, which makes it the stricter check."


def basis(close: Close) -> Iterator[tuple[str, str]]:
    yield (
        "Cash flows",
        "The mean payments on claims that occurred by the valuation, given what was observed by then. Each "
        "segment's spec states its model.",
    )
    yield (
        "Discounting",
        f"{_capitalised(discount(close.basis.discount))}. Each payment is discounted from the time when it "
        f"is expected, not from the middle of its period."
        if close.basis.discount != Discount(rate=0.0)
        else "None.",
    )
    yield (
        "Risk adjustment",
        f"The {percent(close.basis.confidence)} quantile of the present value, less its mean. The liability "
        f"is the discounted reserve plus that."
        + _CENTRED
        * any(each.model == "selected" for each in close.segments),
    )
    if close.segments[1:]:
        yield "Dependence", " ".join([dependence(close) or "", *[ALLOCATION] * bool(close.basis.correlation)])
    if any(each.one_year for each in close.segments):
        yield from capital(close)
    if prior := close.prior:
        yield (
            "Prior close",
            f"{span(prior.elapsed)} earlier{f', at {prior.valuation}' if prior.valuation else ''}. Its "
            f"discounting: {discount(prior.discount)}. Its confidence level: {percent(prior.confidence)}."
            + f" It took {correlation(prior.correlation)}."
            * bool(prior.correlation or close.basis.correlation),
        )
        yield (
            "Movement",
            "Each step changes one thing, in the order shown, and values the payments again. None is a "
            "balancing figure. The unwind keeps the prior's rate for each term.",
        )


def period_names(close: Close) -> list[str]:
    unit = next(
        (name for name, months in MONTHS.items() if math.isclose(months / 12, close.basis.step)), None
    )

    def name(number: int, flow: CashFlow) -> str:
        if flow.end is None:
            return "Later"
        if unit and math.isclose(flow.end - flow.start, close.basis.step):
            return f"{unit.capitalize()} {number}"
        return f"{flow.start:.4g} to {flow.end:.4g} years"

    return [name(number, flow) for number, flow in enumerate(close.cash_flows, 1)]


def period_end(close: Close, flow: CashFlow) -> date | None:
    if close.valuation is None or flow.end is None or close.valuation.year + flow.end >= date.max.year:
        return None
    return day_at(clock(close.valuation) + 12 * flow.end)


def _error_places(error: float) -> int:
    """For one significant digit at least."""
    return max(-math.floor(math.log10(error)), 0)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
