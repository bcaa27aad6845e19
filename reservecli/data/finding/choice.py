"""Which of a file's tables to read. Triangles of different amounts for one book are read together."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from reservecli.data.finding.blocks import blocks, cut_out, turned
from reservecli.data.finding.contents import VALUES, TableContents, contents_of, table_names
from reservecli.data.finding.headers import CASE_ROLES, LOSSES, QUALIFIERS, TRIANGLE_VALUES, names_risks
from reservecli.data.finding.layout import Layout
from reservecli.data.finding.matching import candidates
from reservecli.data.finding.values import mostly
from reservecli.data.formats.grid import Grid
from reservecli.data.listing import NO_HISTORY
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.numbers import rough_number
from reservecli.data.parsing.titles import contents_named, hints_at_reserves, subject
from reservecli.data.reading import Caution
from reservecli.errors import InputError, quoted, suggestion
from reservecli.phrases import some_of

_MOST_LISTED = 30
_NOUNS = {
    "outstanding": "case reserves",
    "reserve_change": "movements of case reserves",
    "payment_count": "numbers of payments",
    "reported_count": "numbers of claims reported",
}
_UNUSABLE = {
    "factors": "development factors, and not amounts",
    "exposure": "premiums, and not claims",
    "other": "neither paid nor incurred claims",
    "unclear": "more than one kind of amount",
}


def find_layouts(grids: Iterable[Grid], options: ReadOptions) -> list[Layout]:
    """The tables to read, paid first, or an error that lists them or says what the likeliest header lacks."""
    found: list[Layout] = []
    tried: list[Grid] = []
    for whole in grids:
        if grid := cut_out(whole, options.range) if options.range else whole:
            found += _tables(grid, options)
            tried += [] if found else [grid]
        if found and whole.sheet is None:
            break
    if not found:
        raise _refusal(
            [layout for grid in tried for layout in candidates(grid, options, hopeless=True)], options
        )
    layouts = _chosen([contents_of(layout, options, alone=len(found) == 1) for layout in found], options)
    if all(
        layout.roles.keys() & CASE_ROLES and not layout.roles.keys() & {"paid", "amount"}
        for layout in layouts
    ):
        _refuse_unknown_payments(layouts[0], options)
    for layout in layouts:
        for role, columns in layout.candidates.items():
            names = " and ".join(quoted(layout.headers[column]) for column in columns)
            message = (
                f"{names} could each be {role}. Give the right one a header of its own, or say --column "
                f"{role}=HEADER. If these are two tables, choose one with --range."
            )
            raise InputError(message, line=layout.line)
    return layouts


def _refuse_unknown_payments(layout: Layout, options: ReadOptions) -> None:
    """Incurred is read alone only if no other column looks like the payments."""
    role = layout.shape.own_name("paid")
    for column in [] if {"paid", "amount"} & dict(options.columns).keys() else layout.unused:
        if contents_named(header := layout.headers[column]) == "paid" and mostly(
            layout.sample(column), rough_number
        ):
            message = (
                f"{quoted(header)} may hold the payments. Say so with --column {role}=HEADER, or ignore it "
                f"with --column {role}="
            )
            raise InputError(message, line=layout.line)


def _tables(grid: Grid, options: ReadOptions) -> list[Layout]:
    def first(grid: Grid) -> Layout | None:
        return next(
            (each for each in candidates(grid, options) if not each.missing and not each.unfound), None
        )

    def upright(layout: Layout) -> Layout:
        if names_risks(layout.headers[layout.roles["origin"]]):
            message = (
                "has risks down and periods across. A panel needs a row for each risk and period: unpivot it."
            )
            raise InputError(message, line=layout.line)
        return ((other := turned(layout)) and first(other)) or layout

    whole = first(grid)
    if whole is not None and not whole.ages:
        return [whole]
    parts = blocks(grid)
    # Columns that are headed a row higher belong to something else.
    beyond = (
        whole and any(any(row[whole.used[-1] + 1 :]) for row in grid.head[: whole.row]) and not whole.unused
    )
    # And a row that only numbers the columns is not the header.
    beyond = beyond or (whole and any(part.head_lines[part.header_rows[0]] != whole.line for part in parts))
    if whole is not None and len(parts) <= (0 if beyond else 1):
        return [upright(whole)]
    return [upright(layout) for layout in map(first, parts) if layout and layout.ages]


def _chosen(tables: Sequence[TableContents], options: ReadOptions) -> list[Layout]:
    stated = table_names(options) if any(table.layout.ages for table in tables) else {}
    for role, name in stated.items():
        if not any(table.stated and table.what == role for table in tables):
            message = (
                f"there is no table {quoted(name)}. Name it by its title, sheet or range, or as `{VALUES}`: "
                f"{_listed(tables)}."
            )
            raise InputError(message, ("--column",))
    chosen = [table for table in tables if table.stated] if stated else _usable(tables, options)
    kinds = ["incurred" if table.what == "estimate" else table.what for table in chosen]
    if len(chosen) > 1 and (
        len(set(kinds)) < len(kinds)
        or not set(kinds) <= set(TRIANGLE_VALUES)
        or not (stated or _one_book(chosen))
    ):
        raise _several(chosen)
    layouts = [_with_contents(table) for table in chosen]
    layouts.sort(key=lambda layout: TRIANGLE_VALUES.index(layout.contents))
    if passed := [table for table in tables if not any(table is each for each in chosen)]:
        layouts[0] = replace(layouts[0], inferred=(*layouts[0].inferred, f"Not read: {_listed(passed)}."))
    return layouts


def _usable(tables: Sequence[TableContents], options: ReadOptions) -> Sequence[TableContents]:
    kinds = {table.what for table in tables}
    unwanted = {"factors", "exposure", "other", *(role for role, header in options.columns if not header)}
    if kinds & {"paid", "incurred"}:
        unwanted |= {"estimate"}
    if options.paid_only and "paid" in kinds:
        unwanted |= set(CASE_ROLES)
    return [table for table in tables if table.what not in unwanted] or tables


def _one_book(tables: Sequence[TableContents]) -> bool:
    """Each must say what it holds, and `Motor paid` does not go with `Fire incurred`, nor gross with net."""
    subjects = [
        (subject(table.title) | subject(table.layout.grid.sheet or "")) - {"actual", "known"}
        for table in tables
    ]
    for one in subjects:
        for other in subjects:
            if (one - other and other - one) or (one ^ other) & {
                "net",
                "ceded",
                "alae",
                "expense",
                "expenses",
            }:
                return False
    return all(table.title for table in tables)


def _with_contents(table: TableContents) -> Layout:
    layout, what, title = table.layout, table.what, quoted(table.title)
    name = VALUES if layout.ages else layout.headers[layout.roles.get("paid", 0)]
    if what in _UNUSABLE:
        says = f"{title} speaks of" if table.title else "holds"
        message = (
            f"{says} {_UNUSABLE[what]}. If the values are claims, say --column paid={name} or --column "
            f"incurred={name}."
        )
        raise InputError(message, line=layout.line)
    if what == "several" or table.stated:
        return replace(layout, contents="paid" if what == "several" else what)
    notes: list[str] = []
    if what == "estimate":
        what = "incurred"
        notes.append(
            Caution(f"{title} is read as incurred, though it may hold IBNR as well as case reserves.")
        )
    elif what != "paid":
        notes.append(f"Values are {_NOUNS.get(what, what)}, as {title} says (--column).")
    elif not table.title and (hint := _hint(layout)):
        notes.append(
            Caution(
                f"values are taken as paid, though {quoted(hint)} does not say so (--column incurred={name})."
            )
        )
    roles = {what if role == "paid" else role: column for role, column in layout.roles.items()}
    return replace(layout, roles=roles, contents=what, inferred=(*layout.inferred, *notes))


def _hint(layout: Layout) -> str | None:
    """A title or a note below an untitled table that casts doubt on its being paid."""
    notes = (text for text in layout.lone_texts if contents_named(text) in CASE_ROLES)
    return next(filter(hints_at_reserves, layout.titles), None) or next(notes, None)


def _listed(tables: Sequence[TableContents]) -> str:
    sheets = len({table.layout.grid.sheet for table in tables}) > 1

    def name(table: TableContents) -> str:
        layout = table.layout
        place = [layout.grid.sheet if sheets or not layout.grid.address else None, layout.grid.address]
        own = [title for title in layout.titles if title not in layout.headers and title != layout.grid.sheet]
        title = next(filter(contents_named, own), own[0] if own else "")
        return " ".join(filter(None, ["!".join(filter(None, place)), title and quoted(title)])) or VALUES

    return some_of([name(table) for table in tables], most=_MOST_LISTED)


def _several(tables: Sequence[TableContents]) -> InputError:
    sheets = list(dict.fromkeys(quoted(table.layout.grid.sheet) for table in tables))
    pair = (
        ""
        if not all(table.layout.ages for table in tables)
        else ", or a pair with --column paid={0} --column incurred={0}"
    )
    if len(sheets) > 1:
        return InputError(
            f"has data on several sheets: {some_of(sheets, most=_MOST_LISTED)}. Choose one with --sheet NAME"
            f"{pair.format('SHEET')}."
        )
    return InputError(
        f"has {len(tables)} tables: {_listed(tables)}. Choose one with --range "
        f"{tables[0].layout.grid.address}{pair.format('RANGE')}."
    )


def _telling(layout: Layout) -> set[str]:
    """The roles found that say something of the shape."""
    return layout.roles.keys() - {role.name for role in QUALIFIERS} - {"status", "transaction"}


def _refusal(tried: Sequence[Layout], options: ReadOptions) -> InputError:
    if not tried:
        where = f"has nothing in {options.range}" if options.range else "is empty"
        return InputError(f"{where}. It needs a header, and rows below it.")

    def promise(layout: Layout) -> tuple[int, ...]:
        words = sum(bool(re.match(r"[^\W\d]", name)) for name in layout.headers)
        split = layout.grid.separator != " " and sum(map(bool, layout.headers)) > 1
        return (
            split,
            -len(layout.unfound),
            len(_telling(layout)),
            -len(layout.missing),
            layout.shape is not LOSSES,
            words,
        )

    best = max(tried, key=promise)
    names = [name for name in best.headers if name]
    for flag, name in best.unfound:
        return InputError(
            f"there is no column {quoted(name)}. {suggestion(name, names)}", (flag,), line=best.line
        )
    listed = some_of([quoted(name) for name in names], most=_MOST_LISTED)
    if not _telling(best) and all(
        rough_number(name) is not None or re.fullmatch(r"\w\d+", name) for name in names
    ):
        message = (
            "has only numbers, with no header. A triangle needs its ages in a first row, and its origins in "
            "a first column. Add what is missing."
        )
        return InputError(message, line=best.line)
    if not _telling(best) and promise(best)[-1] * 2 < len(names):
        message = "has no header. Add a first row that names the columns, or gives a triangle's ages."
        return InputError(message, line=best.line)
    if not _telling(best):
        message = (
            f"none of the headers is known: {listed}. Name the columns with --column ROLE=HEADER. A listing "
            "needs occurred, paid_on and amount; a triangle origin, age and paid; a panel risk, period and "
            "count."
        )
        return InputError(message, line=best.line)
    flags = " ".join(f"--column {role}=HEADER" for role in best.missing)
    message = f"this looks like a {best.shape.name}, but has no column known as {' or '.join(best.missing)}."
    advice = f" {NO_HISTORY}" if best.missing == ["paid_on"] else ""
    return InputError(f"{message} Say which with {flags}. The headers are {listed}.{advice}", line=best.line)
