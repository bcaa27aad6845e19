"""A body's columns made plain: dates joined from their parts, and labels filled down."""

import numpy as np
import polars as pl

from reservecli.data.finding.headers import plain
from reservecli.data.finding.layout import Layout
from reservecli.data.finding.values import mostly
from reservecli.data.formats.grid import Body
from reservecli.data.parsing.dates import part_of_year
from reservecli.data.parsing.distinct import TOTAL, as_text, as_whole, distinct
from reservecli.data.parsing.numbers import rough_number
from reservecli.errors import quoted
from reservecli.maths.arrays import Flags, Integers
from reservecli.phrases import counted

# Fewer blanks than this share of the rows are omissions, and not a way of laying the table out.
_FEWEST_BLANKS = 0.1


def with_whole_dates(body: Body, layout: Layout) -> dict[int, pl.Series]:
    """The columns of years that have their months beside them, as 2024-07, 2024-07-15 or 2024Q3."""
    joined = {}
    for year, (part, *day) in layout.parts.items():
        name = plain(layout.headers[part])
        letter = "Q" if "q" in name else "H" if "half" in name or "semester" in name else ""
        # A pivot table writes each year once.
        above = None if layout.shape.name == "listing" else _sources(body, year, ~_blank(body, part))
        years = distinct(body.columns[year].gather(above[0]) if above else body.columns[year])
        parts = distinct(body.columns[part])
        endings = [part_of_year(text) or text for text in parts.texts]
        endings = [text and (letter + text.lstrip("QH0") if letter else f"-{text}") for text in endings]
        # A year without its month must not pass for the whole year.
        cells = pl.Series([as_whole(text) for text in years.texts]).gather(years.places)
        cells += pl.Series([text or "-?" for text in endings]).gather(parts.places)
        if day:
            cells += "-" + as_text(body.columns[day[0]]).fill_null("?").str.strip_chars().str.zfill(2)
        joined[year] = cells.replace(["-?", "-?-0?"], None)
    return joined


def filled_down(body: Body, layout: Layout, notes: list[str]) -> dict[int, pl.Series]:
    """Pivot tables and printed listings write a label once, on the first of its rows or above them."""
    roles = layout.roles
    if layout.shape.name == "listing":
        return _under_claims(body, layout, notes) if "claim" in roles else {}
    inner = roles.get("age", roles.get("period", roles.get("origin")))
    if layout.ages:
        # Each origin may have a row for paid and one for incurred.
        named = [
            at for at in layout.spare if at < layout.ages[0] and not mostly(layout.sample(at), rough_number)
        ]
        inner = max([roles["origin"], *named])
    outer = [at for at in (*layout.by, *layout.spare) if inner is not None and at < inner]
    outer += [roles[role] for role in ("origin", "risk") if role in roles and roles[role] != inner]
    filled = {}
    for column in outer:
        if (
            inner is not None
            and column in body.columns
            and (found := _sources(body, column, ~_blank(body, inner)))
        ):
            filled[column] = body.columns[column].gather(found[0])
            notes.append(_note(layout, column, found[1]))
    return filled


def _under_claims(body: Body, layout: Layout, notes: list[str]) -> dict[int, pl.Series]:
    roles = layout.roles
    accident = roles.get("occurred", roles.get("origin", 0))
    dated = roles.get("paid_on", roles.get("evaluation"))
    if dated is None or not body.columns[accident].has_nulls():
        return {}
    # A blank row, as at a page's break, does not end a claim.
    blank = np.logical_and.reduce([_blank(body, at) for at in body.columns])
    continuing = _blank(body, accident) & ~_blank(body, dated)
    # The claim is either left out with its accident, or given again.
    claims = as_text(body.columns[roles["claim"]]).fill_null("").str.strip_chars()
    unnamed = (claims == "").to_numpy()
    if (
        "origin" in roles
        and (continuing & ~unnamed).any()
        and (years := _once_each(body, accident, continuing, blank))
    ):
        notes.append(_note(layout, accident, years[1]))
        named = _sources(body, roles["claim"], continuing, gaps=blank)
        sources = {accident: years[0]} | ({roles["claim"]: named[0]} if named else {})
        return {at: body.columns[at].gather(source) for at, source in sources.items()}
    continuing &= unnamed | (claims == claims.shift(1, fill_value="")).to_numpy()
    if not (found := _sources(body, accident, continuing, claims, blank)):
        return {}
    notes.append(_note(layout, accident, found[1]))
    own = np.arange(unnamed.size)
    columns = {accident, *layout.by, *(roles[role] for role in ("claim", "reported") if role in roles)}
    columns |= {at for at in layout.where if _blank(body, at)[continuing].all()}
    return {at: body.columns[at].gather(np.where(_blank(body, at), found[0], own)) for at in columns}


def _once_each(body: Body, column: int, continuing: Flags, gaps: Flags) -> tuple[Integers, int] | None:
    """As `_sources`, for a column in which no label comes twice, as where origins head groups of claims."""
    written = body.columns[column].filter(~_blank(body, column))
    return _sources(body, column, continuing, gaps=gaps) if written.is_unique().all() else None


def _sources(
    body: Body, column: int, continuing: Flags, labels: pl.Series | None = None, gaps: Flags | bool = False
) -> tuple[Integers, int] | None:
    """The row from which each takes a column's label, and how many take another's, if it is written once."""
    blank = _blank(body, column)
    continuing = continuing & blank
    if np.count_nonzero(continuing) < max(_FEWEST_BLANKS * blank.size, 1):
        return None
    labels = as_text(body.columns[column]).fill_null("") if labels is None else labels
    if (~blank[1:] & ~blank[:-1] & (labels == labels.shift(1)).to_numpy()[1:].astype(bool)).any():
        return None
    # A label reaches no further than a row without one, such as a total or a remark.
    own = np.arange(blank.size)
    source = np.maximum.accumulate(np.where(continuing | gaps, 0, own))
    total = labels.str.contains(f"(?i){TOTAL.pattern}").to_numpy()
    source = np.where(blank[source] | total[source] | gaps, own, source)
    count = np.count_nonzero(source != own)
    return (source, int(count)) if count else None


def _blank(body: Body, column: int) -> Flags:
    cells = body.columns[column]
    if cells.dtype == pl.String:
        return (cells.str.strip_chars().fill_null("") == "").to_numpy()
    return cells.is_null().to_numpy()


def _note(layout: Layout, column: int, count: int) -> str:
    return f"{counted(count, 'row')} without {quoted(layout.headers[column])} belong with the row above."
