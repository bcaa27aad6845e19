"""What a whole table holds, where no header says: by the user's word, its titles, or its values."""

import re
from statistics import median

from reservecli.data.finding.headers import LONG, TRIANGLE_VALUES, plain
from reservecli.data.finding.layout import Layout
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.ages import are_steps
from reservecli.data.parsing.numbers import rough_number
from reservecli.data.parsing.titles import (
    FACTORS,
    basis_named,
    contents_named,
    hints_at_reserves,
    is_remark,
    names_ratios,
)
from reservecli.data.parsing.words import words
from reservecli.frozen import frozen

# What --column calls the cells of a wide triangle.
VALUES = "values"
_SAYS_NOTHING = re.compile(
    r"(cum\w*?|incr?|incremental)?(values?|amounts?|loss(es)?|betrag|montant)?(usd|eur|gbp)?"
)
# The middle one of a table of link ratios lies between these.
_LINK_RATIOS = (0.8, 10.0)


@frozen
class TableContents:
    """`what` is one of a title's `Contents`, or `factors`, or `several` if the headers tell."""

    layout: Layout
    what: str
    title: str = ""  # the text that says so
    stated: bool = False


def contents_of(layout: Layout, options: ReadOptions, *, alone: bool) -> TableContents:
    if not layout.ages:
        roles = [role for role in TRIANGLE_VALUES if role in layout.roles] if layout.shape is LONG else []
        if len(roles) != 1:
            return TableContents(layout, "several")
        header = layout.headers[layout.roles[roles[0]]]
        if roles != ["paid"] or "paid" in dict(options.columns) or not _SAYS_NOTHING.fullmatch(plain(header)):
            return TableContents(layout, roles[0], header, stated=True)
    elif role := _stated_role(layout, options):
        return TableContents(layout, role, stated=True)
    elif _are_factors(layout, alone=alone):
        return TableContents(layout, "factors")
    named = [
        (what, title) for title in sorted(layout.titles, key=is_remark) if (what := contents_named(title))
    ]
    clear = [each for each in named if each[0] not in ("unclear", "exposure")]
    # A heading of the whole sheet may be about any of its tables.
    shared = {what: title for title in layout.grid.headings if (what := contents_named(title))}
    shared.pop("exposure", None)
    if "exposure" in layout.roles:
        named = [each for each in named if each[0] != "exposure"]
    if found := clear or named or list(shared.items()):
        return TableContents(
            layout, found[0][0] if clear or named or len(found) == 1 else "unclear", found[0][1]
        )
    if (hint := next(filter(hints_at_reserves, layout.titles), None)) and _fall_away(layout, options):
        return TableContents(layout, "other", hint)
    return TableContents(layout, "paid")


def _fall_away(layout: Layout, options: ReadOptions) -> bool:
    """Whether most origins end below their start, as reserves do, with no word of increments."""
    if options.cumulative is False or any(basis_named(title) is False for title in layout.titles):
        return False
    rows = (
        [size for at in layout.ages if row[at:] and (size := rough_number(row[at]))]
        for row in layout.grid.head[layout.row + 1 :]
    )
    falls = [sizes[-1] < sizes[0] for sizes in rows if len(sizes) > 1]
    return 2 * sum(falls) > len(falls)


def table_names(options: ReadOptions) -> dict[str, str]:
    """The roles that --column gives to whole tables, if the file has wide triangles."""
    roles = {LONG.own_name(role): name for role, name in options.columns if name}
    return {role: name for role, name in roles.items() if role in TRIANGLE_VALUES}


def _stated_role(layout: Layout, options: ReadOptions) -> str | None:
    grid = layout.grid
    names = {VALUES, *layout.titles, grid.address or "", f"{grid.sheet}!{grid.address}"}
    known = {words(name) for name in names if name}
    return next((role for role, name in table_names(options).items() if words(name) in known), None)


def _are_factors(layout: Layout, *, alone: bool) -> bool:
    """Link ratios are near 1 and fall with age.

    So may small amounts, unless something else speaks for factors.
    """
    columns = [[size for text in layout.sample(at) if (size := rough_number(text))] for at in layout.ages]
    columns = [sizes for sizes in columns if sizes]
    if are_steps([layout.headers[at] for at in layout.ages]):
        return True
    sizes = [size for column in columns for size in column]
    # 1,652 is a factor where the comma is decimal.
    titled = any(FACTORS.search(words(title)) and not contents_named(title) for title in layout.titles[:3])
    if not sizes or not _LINK_RATIOS[0] <= median(sizes) <= _LINK_RATIOS[1]:
        return titled and not alone and not any(map(contents_named, layout.titles[:3]))
    if any(FACTORS.search(words(title)) for title in layout.titles):
        return titled or median(columns[0]) > median(columns[-1])
    # The title above a header that several tables share is that of the first.
    lines = layout.grid.head_lines[layout.row : layout.row + 2]
    own = (
        layout.titles[:3]
        if lines[-1] - lines[0] <= 1
        else [cell for row in layout.subheadings for cell in row]
    )
    untitled = not any(contents_named(title) or names_ratios(title) for title in own)
    return not alone and untitled and median(columns[0]) > median(columns[-1])
