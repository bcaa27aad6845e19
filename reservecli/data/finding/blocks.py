"""Cutting a sheet into its wide triangles, which may stand below or beside one another, or be transposed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from reservecli.data.finding.layout import Layout
from reservecli.data.finding.values import is_year, mostly, origin_score
from reservecli.data.formats.grid import Grid, TextCells
from reservecli.data.parsing.ages import age_number, counted_from_n, names_an_age
from reservecli.data.parsing.distinct import as_whole
from reservecli.data.parsing.numbers import rough_number
from reservecli.data.parsing.periods import names_a_period, names_an_origin
from reservecli.errors import InputError
from reservecli.frozen import frozen

# A longer sheet is taken as one table. This is room for a hundred triangles by month.
MOST_SEARCHED_ROWS = 20_000
_MOST_CUT_ROWS = 2**20  # a full sheet
# Between a header and its first origin there may be a row of units or codes, a heading, and `Prior`.
_LEAD_ROWS = 5
_MOST_TITLE_ROWS = 10


@frozen
class _AgeRun:
    """A row's run of ages, and the column that labels the rows below it."""

    row: int
    ages: range
    labels: int


def blocks(grid: Grid) -> list[Grid]:
    """Each table under a run of ages, with the rows of text above it."""
    wide = any(sum(map(bool, row)) > 2 for row in grid.head)
    sheet = grid.cells(MOST_SEARCHED_ROWS) if wide else None
    return [] if sheet is None else list(_Search(grid, sheet).tables())


def cut_out(grid: Grid, address: str) -> Grid | None:
    """The cells of `--range`, with the rows of text above them. None if it holds nothing."""
    for block in blocks(grid):
        if block.address == address:
            return block
    if (sheet := grid.cells(_MOST_CUT_ROWS)) is None:
        raise InputError(f"needs a workbook, or a text of at most {_MOST_CUT_ROWS:,} lines.", ("--range",))
    corners = [(_column_number(letters), int(line)) for letters, line in re.findall(r"(\D+)(\d+):?", address)]
    (left, right), (top, bottom) = map(sorted, zip(*corners, strict=True))
    rows = [at for at, line in enumerate(sheet.lines) if top <= line <= bottom]
    columns = [at for at, number in enumerate(sheet.columns) if left <= number <= right]
    if not rows or not columns:
        return None
    near = sheet.part(range(min(rows[0] + 2 * _LEAD_ROWS, len(sheet.lines))), range(len(sheet.columns)))
    search = _Search(grid, near)
    above = search.text_above(rows[0], columns)
    return replace(search.grid_of(sheet, above, rows, columns), address=address)


def turned(layout: Layout) -> Grid | None:
    """A wide triangle whose origins run across, transposed. None if they run down."""
    label = layout.roles["origin"]
    across, down = [layout.headers[at] for at in layout.ages], layout.sample(label)
    if layout.by or not all(map(names_a_period, across)):
        return None
    if sum(age_number(text) is not None for text in down) <= sum(map(names_an_origin, down)):
        # With calendar periods both ways, it is an origin's own line that starts late.
        rows = [
            row for row in layout.grid.head[layout.row + 1 :] if row[label:] and names_a_period(row[label])
        ]
        filled = [[at for at in layout.ages if row[at:] and rough_number(row[at])] for row in rows]
        if len(filled) < 2 or filled != [list(layout.ages[: count + 1]) for count in range(len(filled))]:
            return None
    elif all(map(is_year, across)):
        # Numbered origins under calendar years fill the last column, and ages under origins the first.
        oldest, newest = (layout.ages[across.index(pick(across))] for pick in (min, max))
        if sum(map(bool, map(rough_number, layout.sample(oldest)))) < sum(
            map(bool, map(rough_number, layout.sample(newest)))
        ):
            return None
    if (sheet := layout.grid.cells(MOST_SEARCHED_ROWS)) is None:
        return None
    part = sheet.part(range(layout.row, len(sheet.lines)), range(label, len(sheet.columns)))
    text, flags = part.text.transpose(), part.stored_as_number
    text[0, 0] = "origin"
    lines = [part.lines[0]] * text.height
    grid = layout.grid.of(
        TextCells(text, lines, range(text.width), None if flags is None else flags.transpose())
    )
    titles = [*layout.titles, *layout.lines_above, *layout.footnotes]
    return replace(grid, header_rows=range(1), titles=tuple(dict.fromkeys(titles)), column_lines=part.lines)


class _Search:
    def __init__(self, grid: Grid, sheet: TextCells) -> None:
        self.grid, self.sheet = grid, sheet
        self.cells = [[(cell or "").strip() for cell in row] for row in sheet.text.iter_rows()]
        self.runs = [run for row in range(len(self.cells)) for run in self._runs_in(row)]

    def _runs_in(self, row: int) -> Iterator[_AgeRun]:
        last: _AgeRun | None = None
        for ages in _even_runs(counted_from_n(self.cells[row])):
            since = last.ages.stop if last else 0
            # Values that happen to be evenly spaced have their origin beside them.
            if any(map(names_an_origin, self.cells[row][since : ages.start])):
                return
            labels = self._label_column(row, range(since, ages.start))
            if labels is not None or last is not None:
                last = _AgeRun(row, ages, last.labels if labels is None and last else labels or 0)
                yield last

    def _label_column(self, row: int, columns: range) -> int | None:
        below = self.cells[row + 1 : row + 1 + _LEAD_ROWS]
        scores = {at: origin_score([cells[at] for cells in below]) for at in columns}
        if not any(scores.values()):
            scores = {at: sum(names_an_age(cells[at]) for cells in below) for at in columns}
        return max(scores, key=lambda at: scores[at]) if any(scores.values()) else None

    def tables(self) -> Iterator[Grid]:
        found: list[tuple[_AgeRun, list[int], list[int]]] = []
        seen: dict[tuple[str, ...], tuple[int, set[tuple[str, ...]]]] = {}
        for run in self.runs:
            columns = self._columns(run)
            header = (str(columns), *(self.cells[run.row][at] for at in columns))
            for rows in self._stretches(run, columns):
                labels = {self._labels(row, run, columns) for row in rows if self._is_data(row, run)}
                if (
                    header in seen
                    and self._labels(self._first(rows, run), run, columns) not in seen[header][1]
                ):
                    # The same header over other origins or segments is one table, as at a page's break.
                    found[seen[header][0]][1].extend(rows)
                    seen[header][1].update(labels)
                else:
                    seen[header] = (len(found), labels)
                    found.append((run, rows, columns))
        for run, rows, columns in found:
            above = self.text_above(run.row, columns)
            grid = self.grid_of(self.sheet, above, [run.row, *rows], columns)
            own = [
                at
                for at in columns
                if at >= run.ages.start or run.labels + 1 >= self._left_bound(run.row, run.ages.start)
            ]
            top = run.row if rows[0] == run.row + 1 else rows[0]
            corners = ((own[0], top), (own[-1], rows[-1]))
            address = ":".join(
                f"{_letters(self.sheet.columns[at])}{self.sheet.lines[row]}" for at, row in corners
            )
            yield replace(grid, address=address, header_rows=range(len(above), len(above) + 1))

    def _columns(self, run: _AgeRun) -> list[int]:
        """The ages, their labels, and the headed columns that adjoin them and are no other table's."""
        header = self.cells[run.row]
        beside = [other for other in self.runs if other.row == run.row]
        owner = next(other for other in beside if other.labels == run.labels)
        later = [at for other in beside for at in (other.labels, other.ages.start) if at >= run.ages.stop]
        left, right, bound = run.labels, run.ages.stop, self._left_bound(run.row, run.labels)
        while left > bound and header[left - 1] and (not bound or "" in header[bound:left]):
            left -= 1
        while right < min(later, default=len(header)) and header[right]:
            right += 1
        return [*range(left, owner.ages.start), *range(run.ages.start, right)]

    def _left_bound(self, row: int, column: int) -> int:
        """Where the table to the left of a cell ends, or 0."""
        near = (run for run in self.runs if abs(run.row - row) <= _LEAD_ROWS and run.ages.stop <= column)
        return max((run.ages.stop for run in near), default=0)

    def _stretches(self, run: _AgeRun, columns: list[int]) -> Iterator[list[int]]:
        """The rows below a header.

        Where the origins start again after a gap or a heading, so does a table.
        """
        under = (other for other in self.runs if other.row > run.row and set(other.ages) & set(columns))
        end = min((other.row for other in under), default=len(self.cells))
        start, last = run.row + 1, None
        seen: set[tuple[str, ...]] = set()
        for row in range(run.row + 1, end):
            if self._is_data(row, run):
                labels = self._labels(row, run, columns)
                if last is not None and labels in seen and not self._has_numbers(row - 1, run.ages):
                    stop = self._foot(last, row, run)
                    yield list(range(start, stop))
                    start = next(
                        (at for at in range(stop, row) if any(self.cells[at][c] for c in columns)), row
                    )
                    seen = set()
                seen.add(labels)
                last = row
        if last is not None:
            yield list(range(start, self._foot(last, end, run)))

    def _foot(self, last: int, end: int, run: _AgeRun) -> int:
        """The row after the totals and factors that adjoin a table's last origin."""
        return next((row for row in range(last + 1, end) if not self._has_numbers(row, run.ages)), end)

    def _first(self, rows: list[int], run: _AgeRun) -> int:
        return next(row for row in rows if self._is_data(row, run))

    def _is_data(self, row: int, run: _AgeRun) -> bool:
        label = self.cells[row][run.labels]
        return (names_an_origin(label) or names_an_age(label)) and any(self.cells[row][at] for at in run.ages)

    def _labels(self, row: int, run: _AgeRun, columns: list[int]) -> tuple[str, ...]:
        cells = self.cells[row]
        return tuple(
            cells[at] for at in columns if at <= run.labels or (cells[at].isalpha() and at not in run.ages)
        )

    def _has_numbers(self, row: int, columns: Sequence[int]) -> bool:
        return any(rough_number(self.cells[row][at]) is not None for at in columns)

    def text_above(self, row: int, columns: Sequence[int]) -> list[int]:
        """The rows above one, up to the last with another table's values."""
        top, headers = row, {run.row for run in self.runs}
        while top > max(row - _MOST_TITLE_ROWS, 0):
            numbers = sum(rough_number(self.cells[top - 1][at]) is not None for at in columns)
            if numbers > 1 and top - 1 not in headers:
                break
            top -= 1
        return list(range(top, row))

    def grid_of(self, sheet: TextCells, above: list[int], rows: list[int], columns: list[int]) -> Grid:
        """Some cells as a grid. A title may begin to their left, and the sheet's headings are theirs too."""
        beside = slice(self._left_bound(rows[0], columns[0]), columns[0])
        titles = [cell for row in above[::-1] for cell in self.cells[row][beside] if cell]
        first = min(self.runs[0].row if self.runs else rows[0], rows[0])
        headings = [
            cell for cells in self.cells[:first] for cell in [*cells, " ".join(cells).strip()] if cell
        ]
        grid = self.grid.of(sheet.part([*above, *rows], columns))
        return replace(
            grid,
            titles=(*titles, *self.grid.titles),
            headings=tuple(dict.fromkeys([*headings, *self.grid.headings])),
        )


def _even_runs(cells: Sequence[str]) -> Iterator[range]:
    """Each stretch of two or more cells that count up in equal steps, or are all dates."""
    filled = [text for text in cells if text][:3]
    if len(filled) > 1 and names_an_origin(filled[0]) and not mostly(filled[1:], names_a_period):
        return  # a row of data, as most are
    places = {at: _place(text) for at, text in enumerate(cells) if text}
    for kind, group in groupby(range(len(cells)), key=lambda at: places.get(at, ("", 0))[0]):
        columns = list(group)
        if not kind:
            continue
        values = [places[at][1] for at in columns]
        # Two tables may touch: the ages then start again.
        starts = [0, *(at for at in range(1, len(values)) if values[at] == values[0] and kind != "date")]
        for start, stop in pairwise([*starts, len(values)]):
            steps = [later - earlier for earlier, later in pairwise(values[start:stop])]
            even = len(set(steps[:-1] if len(steps) > 2 else steps)) == 1 and min(steps) > 0
            begins = steps[0] == 1 if kind == "year" and steps else even and values[start] <= 2 * steps[0]
            if steps and (kind == "date" or (even and begins)):
                yield range(columns[start], columns[stop - 1] + 1)


def _place(text: str) -> tuple[str, float]:
    """What kind of age a header is, and its number."""
    if (number := age_number(text)) is not None:
        return "number", number
    if is_year(text):
        return "year", int(as_whole(text))
    # Five or six digits are far more often an amount than a date.
    return ("date", 0) if names_a_period(text) and not re.fullmatch(r"\d{5}([.,]\d*)?", text) else ("", 0)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1])) - 1
