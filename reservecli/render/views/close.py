"""The close's headline tables, and a CSV row of what to book for each segment."""

from collections.abc import Iterator
from dataclasses import replace

from reservecli.render.pack import capital, ultimates, wording
from reservecli.render.pack.experience import actual_vs_expected
from reservecli.render.pack.movement import movement
from reservecli.render.pack.summary import liability
from reservecli.render.table import Block, Table, percent, printable
from reservecli.render.views import Row
from reservecli.results.close import Close, Liability, RemovedSegment

_FIGURES = ("undiscounted", "discounted", "risk_adjustment", "liability")
_OUTCOME = ("actual", "expected", "low", "high", "percentile")
# New columns come last, so that the older ones keep their places.
_STEPS = sorted(wording.STEPS, key=lambda step: step == "correlation")
_ONE_YEAR = ("std", "capital")
_LATER = (
    "risk_margin",
    "paid",
    "case_reserves",
    "beyond_case",
    "ultimate",
    "loss_ratio",
    "prior_year_development",
)


def blocks(close: Close) -> Iterator[Block]:
    decimals, several = wording.decimals(close), bool(close.segments[1:])

    def laid_out(table: Table) -> Table:
        table = replace(table.rounded(decimals), title="")
        return table.keeping([0]) if table.height == 2 else table  # One row needs no total.

    yield (
        f"{printable(': '.join(filter(None, [wording.title(close), wording.subject(close)])))}\n"
        f"Discounting: {wording.discount(close.basis.discount)}\n"
        f"Risk adjustment: at {percent(close.basis.confidence)} confidence"
    )
    yield laid_out(liability(close))
    if any(each.ultimate is not None for segment in close.segments for each in segment.origins):
        yield laid_out(replace(ultimates.overview(close), notes=()))
    if table := capital.one_year(close):
        yield laid_out(table)
    if close.movement:
        yield f"Movement {wording.since(close)}"
        yield laid_out(movement(close).without("What it is"))
    if developed := ultimates.verdict(close):
        yield developed
    if compared := close.actual_vs_expected:
        yield f"Actual against expected {wording.since(close)}: {wording.verdict(compared)}"
        table = actual_vs_expected(close, compared, by_origin=not several)
        yield laid_out(table.without("Difference", "Origin" if several else "Segment"))


def rows(close: Close) -> Iterator[Row]:
    parts: list[tuple[str, str | None, Liability | RemovedSegment]] = [
        *(("segment", each.name, each) for each in close.segments),
        *(("removed_segment", each.name, each) for each in close.removed_segments),
        ("total", None, close),
    ]
    for kind, name, part in parts:
        amounts = {each.step: each.amount for each in part.movement or ()}
        compared = getattr(part, "actual_vs_expected", None)
        yield {
            "name": name,
            "row": kind,
            "valuation": close.valuation.isoformat() if close.valuation else None,
            **{key: getattr(part, key, 0.0) for key in _FIGURES},
            **{key: getattr(compared, key, None) for key in _OUTCOME},
            **{f"movement_{step}": amounts.get(step, 0.0) if close.prior else None for step in _STEPS},
            "diversification": getattr(part, "diversification", 0.0),
            **{f"one_year_{key}": getattr(getattr(part, "one_year", None), key, None) for key in _ONE_YEAR},
            **{key: getattr(part, key, None) for key in _LATER},
        }
