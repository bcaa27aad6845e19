"""The columns of stacked loss runs that only their values show: the claim, and the date of the run.

Without them, each claim's total so far would be added up as if it were a payment.
"""

import polars as pl

from reservecli.data.finding.values import mostly
from reservecli.data.parsing.periods import names_a_period
from reservecli.data.parsing.titles import basis_named, names_a_total, names_payments
from reservecli.data.rows import Rows

# The share of all claims that the fullest loss run lists. Those that closed long ago may have left it.
_IN_FULLEST_RUN = 0.5
# The share of a loss run's rows whose claim is in an earlier run too is at least this.
_AGAIN = 0.2
# So many rows show whether claims recur, however long the file.
_SAMPLE_ROWS = 20_000


def unnamed_roles(rows: Rows) -> tuple[tuple[str, str], ...]:
    """Each role that no header gave and the values do, with its column's header."""
    layout = rows.layout
    if rows.options.cumulative is False:
        return ()
    dates = [] if "evaluation" in layout.roles or rows.ignores("evaluation") else _few_dates(rows)
    found = {}
    if (claim := layout.roles.get("claim")) is None and (claim := _claim(rows, dates)) is not None:
        found["claim"] = claim
    if (
        claim is not None
        and (run := next((at for at in dates if _dates_runs(rows, claim, at)), None)) is not None
    ):
        found["evaluation"] = run
    return tuple(
        (role, layout.headers[at])
        for role, at in found.items()
        if layout.headers.count(layout.headers[at]) == 1
    )


def _few_dates(rows: Rows) -> list[int]:
    """The columns of dates that many accidents share, or of which one accident has several."""
    layout = rows.layout
    accident = layout.roles.get("claim", layout.roles.get("occurred", layout.roles.get("origin", 0)))
    head = layout.grid.head[layout.row + 1 :]

    def shared(column: int) -> bool:
        pairs = {(row[accident], row[column]) for row in head if len(row) > max(accident, column)}
        dates = {date for _, date in pairs}
        return 2 * len(dates) <= len(pairs) or len(pairs) > len({each for each, _ in pairs})

    columns = [*layout.unused, *([layout.roles["reported"]] if "reported" in layout.roles else [])]
    return [
        at
        for at in columns
        if at in rows.body.columns and shared(at) and mostly(layout.sample(at), names_a_period)
    ]


def _claim(rows: Rows, dates: list[int]) -> int | None:
    """Where amounts may be totals, a column whose values recur, each with one accident date."""
    layout, roles = rows.layout, rows.layout.roles
    if rows.ignores("claim") or "occurred" not in roles or "amount" not in roles:
        return None
    header = layout.headers[roles["amount"]]
    doubtful = (
        rows.options.cumulative or basis_named(header) or names_a_total(header) or "evaluation" in roles
    )
    if "paid_on" in roles:
        days = layout.sample(roles["paid_on"])
        of_runs = 2 * len(set(days)) <= len(days) and not names_payments(layout.headers[roles["paid_on"]])
    else:
        of_runs = bool(dates)
    if not doubtful and not of_runs:
        return None
    accidents = len(set(layout.sample(roles["occurred"])))
    columns = [at for at in layout.unused if at not in dates and len(set(layout.sample(at))) >= accidents]
    rows.fetch(columns, "text")
    for column in columns:
        pairs = pl.DataFrame({"claim": rows.body.columns[column], "on": rows.cells("occurred")}).drop_nulls()
        count = pairs["claim"].n_unique()
        recurs = count <= (1 - _AGAIN) * pairs.height
        if recurs and pairs.n_unique() == count and not mostly(layout.sample(column), _is_no_id):
            return column
    return None


def _is_no_id(text: str) -> bool:
    return not text.isdecimal() and names_a_period(text)


def _dates_runs(rows: Rows, claim: int, column: int) -> bool:
    """Whether claims come again under later dates of a column, with the dates of their last payments."""
    columns = {"claim": rows.body.columns[claim], "run": rows.body.columns[column]}
    if "paid_on" in rows.layout.roles:
        columns["paid_on"] = rows.cells("paid_on")
    frame = pl.DataFrame(columns)
    if frame.height > _SAMPLE_ROWS:
        frame = frame.filter(pl.col("claim").hash() < 2**64 // frame.height * _SAMPLE_ROWS)
    frame = frame.drop_nulls(["claim", "run"]).unique()
    listed = frame.unique(["claim", "run"])
    claims = listed["claim"].n_unique()
    if not claims or claims > (1 - _AGAIN) * listed.height:
        return False
    fullest = listed.group_by("run").len()["len"].to_numpy().max()
    restated = "paid_on" not in columns or frame.n_unique(["claim", "paid_on"]) < frame.height
    return bool(restated and fullest >= _IN_FULLEST_RUN * claims)
