"""close.xlsx. To add to it, write a module with `sheets`, and list it here."""

from reservecli.render.document import Spreadsheet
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
    summary,
    ultimates,
    wording,
)
from reservecli.render.workbook import xlsx
from reservecli.results.close import Close

_SHEETS = (
    summary.sheets,
    movement.sheets,
    experience.sheets,
    ultimates.sheets,
    reserves.sheets,
    judgements.sheets,
    cross_check.sheets,
    claims_development.sheets,
    run_off.sheets,
    distribution.sheets,
    capital.sheets,
    basis.sheets,
    audit.sheets,
)


def workbook(close: Close) -> bytes:
    title = ", ".join(filter(None, [wording.title(close), wording.subject(close)]))
    sheets = [sheet for part in _SHEETS for sheet in part(close)]
    footer = f"Checksum {close.checksum[:12]}"
    return xlsx(Spreadsheet(title, sheets, close.valuation, footer, wording.decimals(close)))
