"""report.html. To add to it, write a module with `sections`, and list it here."""

from reservecli.render import page
from reservecli.render.document import Page
from reservecli.render.pack import (
    audit,
    basis,
    capital,
    claims_development,
    cross_check,
    distribution,
    experience,
    judgements,
    movement,
    reserves,
    run_off,
    segments,
    summary,
    ultimates,
    wording,
)
from reservecli.results.close import Close

_SECTIONS = (
    summary.sections,
    movement.sections,
    experience.sections,
    ultimates.sections,
    reserves.sections,
    judgements.sections,
    cross_check.sections,
    claims_development.sections,
    run_off.sections,
    distribution.sections,
    capital.sections,
    cross_check.triangle_sections,
    segments.sections,
    basis.sections,
    audit.sections,
)


def report(close: Close) -> str:
    note = (
        f"Discounting: {wording.discount(close.basis.discount)}. Amounts are in the unit of the payments, "
        "and are rounded one by one."
    )
    sections = [section for part in _SECTIONS for section in part(close)]
    footer = f"{wording.title(close)} · checksum {close.checksum[:12]}"
    return page.html(
        Page(wording.title(close), wording.subject(close), note, sections, footer, wording.decimals(close))
    )
