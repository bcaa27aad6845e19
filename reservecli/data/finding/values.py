"""What a column's first values add to its header."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from reservecli.data.finding.headers import CASE_ROLES, plain
from reservecli.data.finding.layout import Layout
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.ages import age_number, names_an_age
from reservecli.data.parsing.dates import DateStyle, part_of_year
from reservecli.data.parsing.distinct import as_whole, timeless
from reservecli.data.parsing.numbers import rough_number
from reservecli.data.parsing.periods import names_a_period, names_an_origin, names_earlier_origins
from reservecli.data.parsing.titles import basis_named, contents_named, names_ratios, subject
from reservecli.data.parsing.words import words
from reservecli.data.reading import Caution
from reservecli.errors import quoted

_GRAINS = {"year": "year", "yr": "year", "jahr": "year", "quarter": "quarter", "qtr": "quarter"}
_GRAINS |= {"month": "month", "mth": "month", "monat": "month", "day": "day", "tag": "day"}
_GRAINS |= {"mo": "month", "halfyear": "half", "half": "half", "semester": "half"}
_GRAIN = re.compile(f"({'|'.join(_GRAINS)})(?:of(.+)|(paid|reported))?$")
# What a header may add without naming another amount, as `opening` or `expense` would.
_OF_AMOUNTS = {
    "gross",
    "net",
    "tot",
    "new",
    "after",
    "known",
    "current",
    "indemnity",
    "plus",
    "increase",
    "decrease",
}
# Without these a file still has its paid amounts, so a doubt about one need not stop the reading.
_DISPENSABLE = (*CASE_ROLES, "status", "evaluation", "transaction")
# A header may be written over so many rows, as merged cells leave it.
_HEADER_DEPTH = 2
# Below these a column of origins may go on with the names of factors and totals.
_FIRST_ORIGINS = 5


def mostly(texts: Sequence[str], test: Callable[[str], object]) -> bool:
    """Whether more than half pass. The rest may be totals and remarks."""
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def is_year(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{4}", as_whole(text))) and names_a_period(text)


def origin_score(texts: Sequence[str]) -> int:
    """How much some cells look like origins. Premiums may look like years, but do not count up by one."""
    years = [int(as_whole(text)) for text in texts if is_year(text)]
    return sum(map(names_an_origin, texts)) + sum(abs(later - year) == 1 for year, later in pairwise(years))


def join_date_parts(free: dict[int, str], below: Sequence[Sequence[str]]) -> dict[int, tuple[int, ...]]:
    """Join `Accident Year` and `Accident Month` in `free`: the year's column takes the name of the whole."""
    stems: dict[str, dict[str, int]] = {}
    for column, name in free.items():
        if grain := _GRAIN.search(name):
            stem, part = grain[2] or grain[3] or name[: grain.start()], _GRAINS[grain[1]]
            if not stem and part != "year":
                # A bare `Month` is that of the year before it.
                stem = next((each for each, at in stems.items() if at.get("year") == column - 1), "")
            stems.setdefault(stem, {}).setdefault(part, column)

    def holds(column: int, test: Callable[[str], object]) -> bool:
        return mostly([row[column] for row in below if column < len(row) and row[column]], test)

    parts = {}
    for stem, at in stems.items():
        grains = (
            [grain for grain in ("month", "day") if grain in at]
            if "month" in at
            else ["half" if "half" in at else "quarter"]
        )
        if (
            "year" in at
            and grains[0] in at
            and holds(at["year"], is_year)
            and holds(at[grains[0]], part_of_year)
        ):
            parts[at["year"]] = tuple(at[grain] for grain in grains)
            for column in at.values():
                del free[column]
            free[at["year"]] = stem + ("halfyear" if grains == ["half"] else grains[-1])
    return parts


def amounts_by_words(layout: Layout, columns: Iterable[int], stated: set[str]) -> dict[str, int]:
    """The roles, with those amounts whose headers fit no pattern, but say what a title would and no more."""
    named: dict[str, list[int]] = {}
    for column in columns:
        header, cells = layout.headers[column], layout.sample(column)
        if mostly(cells, lambda text: rough_number(text) is not None):
            bare = " ".join(word for word in words(header).split() if word not in _OF_AMOUNTS - {"plus"})
            plainly = subject(header) <= _OF_AMOUNTS and not re.search(r"(?i)%|ratio|\bper\b", header)
            if plainly and (what := contents_named(bare)) in ("paid", *CASE_ROLES):
                named.setdefault(layout.shape.own_name(what or ""), []).append(column)
    found = {role: at[0] for role, at in named.items() if len(at) == 1 and role not in stated}
    return found | dict(layout.roles)


def settled(layout: Layout, options: ReadOptions) -> Layout:
    """A layout whose headers fit, with the doubts that its values can settle settled."""
    stated = {layout.shape.own_name(role) for role, _ in options.columns}
    roles, candidates, notes = dict(layout.roles), {}, []
    for role, columns in layout.candidates.items():
        if role not in stated and (finest := _finest(layout, role, columns)) is not None:
            roles[role] = finest
        elif (
            role not in stated and (either := _of_two_bases(layout, columns, options.cumulative)) is not None
        ):
            roles[role] = either
        elif role not in stated and role in _DISPENSABLE and not _without(layout, role).missing:
            del roles[role]
            if role in CASE_ROLES:
                names = " and ".join(quoted(layout.headers[column]) for column in columns)
                notes.append(
                    Caution(f"{names} could each be {role}, so none is used (--column {role}=HEADER).")
                )
        else:
            candidates[role] = columns
    for role in sorted((roles.keys() & CASE_ROLES) - stated):
        # `Reported` may be a date, and `Outstanding` a yes or a no.
        cells = layout.sample(roles[role])
        if (
            cells
            and not any(rough_number(text) is not None for text in cells)
            and not _without(layout, role).missing
        ):
            del roles[role]
    if "paid" in roles and not options.paid_only and not (roles.keys() | stated) & {"incurred"}:
        short = [at for at in layout.unused if _is_short_for_incurred(layout, at, roles["paid"])]
        roles |= {"incurred": short[0]} if short else {}
    if "occurred" in roles and "paid_on" in roles and _only_periods(layout, roles["occurred"]):
        roles["origin"] = roles.pop("occurred")
    layout = replace(layout, roles=roles, candidates=candidates, inferred=tuple(notes))
    return _beside_ages(layout, stated) if layout.ages else layout


def _without(layout: Layout, role: str) -> Layout:
    return replace(layout, roles={name: at for name, at in layout.roles.items() if name != role})


def _is_short_for_incurred(layout: Layout, column: int, paid: int) -> bool:
    """`Inc` may as well be short for incremental, but then it is not above paid."""
    if not re.fullmatch("inc(loss(es)?|claims)?", plain(layout.headers[column])):
        return False
    rows = [row for row in layout.grid.head[layout.row + 1 :] if len(row) > max(column, paid)]
    gaps = [(rough_number(row[column]) or 0) - (rough_number(row[paid]) or 0) for row in rows]
    return sum(gap > 0 for gap in gaps) > sum(gap < 0 for gap in gaps)


def _only_periods(layout: Layout, column: int) -> bool:
    """Whether a column that should hold dates has years or quarters."""
    cells = [text for text in layout.sample(column) if names_a_period(text)]
    dated = (DateStyle(order).read(timeless(text)) for text in cells for order in ("dmy", "mdy"))
    return bool(cells) and column not in layout.parts and not any(dated)


def _finest(layout: Layout, role: str, columns: Sequence[int]) -> int | None:
    """Of columns that say the same thing, such as a calendar year and a lag, the one that says it best."""
    stems = {
        re.sub(f"{'|'.join(_GRAINS)}|date|dt|of|period", "", plain(layout.headers[at])) for at in columns
    }
    names = {plain(layout.headers[at]) for at in columns}
    if role not in ("age", "origin", "occurred", "reported", "paid_on") or len(names) < len(columns):
        return None
    if role != "age" and len(stems) > 1:
        return None
    rows = [row for row in layout.grid.head[layout.row + 1 :] if len(row) > max(layout.used + list(columns))]
    origin = layout.roles["origin"] if role == "age" else None

    def merit(column: int) -> tuple[int, int]:
        cells = [row[column] for row in rows if row[column]]
        # A year does not say in which month a diagonal ends. A number of months does, and so does a date.
        grain = 0 if mostly(cells, is_year) else 2 if mostly(cells, names_a_period) else 1
        if not mostly(cells, names_an_age if role == "age" else names_a_period):
            return 0, 0
        if grain == 1 and max(age_number(text) or 0 for text in cells) > len(set(cells)):
            grain = 2
        return len({(origin is not None and row[origin], row[column]) for row in rows}), grain

    best, second = sorted(columns, key=merit, reverse=True)[:2]
    return best if merit(best) > merit(second) else None


def _of_two_bases(layout: Layout, columns: Sequence[int], cumulative: bool | None) -> int | None:
    """Of one amount that is given both as it falls and as its running total, the one that is asked for."""
    headers = [layout.headers[at] for at in columns]
    bases = [basis_named(header) for header in headers]
    if (
        set(bases) != {True, False}
        or len(columns) != 2
        or subject(headers[0]) - {"this"} != subject(headers[1]) - {"this"}
    ):
        return None
    return columns[bases.index(cumulative is not False)]


def _is_headed(layout: Layout, score: int) -> bool:
    """Whether the column taken for the origins has both a usual header and such values."""
    header = plain(layout.headers[layout.roles["origin"]])
    (origin,) = (role for role in layout.shape.roles if role.name == "origin")
    return score > 0 and any(re.fullmatch(pattern, header) for pattern in ("origin", *origin.usual))


def _beside_ages(layout: Layout, stated: set[str]) -> Layout:
    """The origins and the premiums of a wide triangle, whose headers may be missing or a row higher."""
    roles = dict(layout.roles)
    others = {*layout.by, *layout.ages, *(at for role, at in roles.items() if role != "origin")}
    before = [
        at
        for at in range(layout.ages[0])
        if at not in others and not names_earlier_origins(layout.headers[at])
    ]

    def origins(column: int) -> int:
        cells = layout.sample(column)
        return origin_score(cells) if mostly(cells[:_FIRST_ORIGINS], names_an_origin) else 0

    if (
        "origin" not in stated
        and before
        and roles["origin"] in before
        and not _is_headed(layout, origins(roles["origin"]))
    ):
        filled = [column for column in before if layout.sample(column)] or before
        if not layout.headers[roles["origin"]] or origins(max(filled, key=origins)):
            roles["origin"] = max(
                filled[::-1], key=lambda at: (origins(at), mostly(layout.sample(at), names_an_age))
            )
    if "exposure" not in roles and "exposure" not in stated:
        numeric = [at for at in before if at != roles["origin"] and mostly(layout.sample(at), rough_number)]
        above = layout.grid.head[max(layout.row - _HEADER_DEPTH, 0) : layout.row + 1]
        named = [
            at
            for at in numeric
            if any(re.search("prem|pramie", plain(row[at])) for row in above if at < len(row))
        ]
        ratios = any(map(names_ratios, layout.titles)) or mostly(
            layout.sample(layout.ages[0]), lambda text: "%" in text
        )
        if len(premiums := named or (numeric if ratios else [])) == 1:
            roles["exposure"] = premiums[0]
    return replace(layout, roles=roles)
