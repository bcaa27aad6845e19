"""A section for each segment, where there are several. The sheets already hold their origins."""

from collections.abc import Iterator
from dataclasses import replace

from reservecli.render.document import Section
from reservecli.render.pack import claims_development, cross_check, wording
from reservecli.render.pack.experience import actual_vs_expected
from reservecli.render.pack.reserves import reserves
from reservecli.render.pack.run_off import MOST_COLUMNS, cash_flows
from reservecli.render.pack.ultimates import prior_years, ultimates
from reservecli.results.close import Close

_SELECTED = "the actuary's selections"


def sections(close: Close) -> Iterator[Section]:
    for segment in close.segments if close.segments[1:] else ():
        tables = [ultimates(close, [segment])] * any(each.ultimate is not None for each in segment.origins)
        tables += [
            *filter(None, [prior_years([segment])]),
            reserves([segment]),
            *cross_check.ultimates(segment),
        ]
        tables.append(cash_flows(close, [segment], MOST_COLUMNS))
        if segment.actual_vs_expected:
            tables.append(actual_vs_expected(close, segment.actual_vs_expected))
        lead = (
            f"Liability {wording.amount(close, segment.liability)}, of which "
            f"{wording.amount(close, segment.risk_adjustment)} is the risk adjustment. "
            f"From {_SELECTED if segment.model == 'selected' else f'a {segment.model} model'}."
        )
        parts = [replace(table.without("Segment"), notes=()) for table in tables]
        history = [*claims_development.tables(segment), *cross_check.triangles(segment)]
        yield Section(f"Segment: {segment.name}", [lead, *parts, *history])
