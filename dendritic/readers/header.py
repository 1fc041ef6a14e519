"""The top of a table: which rows are its title, which is its header, and which below that are not data."""

import math
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from dendritic.base.storage import PathLike
from dendritic.base.text import assume, quoted
from dendritic.readers.names import BOOKKEEPING, MISSING, folded, is_calendar
from dendritic.readers.numbers import is_number

#: A header lies within this many rows of the top.
HEAD = 30
_UNIT = re.compile(r"-?|\[.*\]|\(.*\)|m?s|sec")
_SUMMARY = re.compile(r"(?:(?:grand )?total|sum|mean|average):?", re.IGNORECASE)
_MISSING = {"_", *(spelling.casefold() for spelling in MISSING)}
#: Familiar headers that a title is as likely to hold, as in "Details,Values".
_VAGUE = {"value", "values"}


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    def cell(self, column: int) -> str:
        """Empty if the row ends before that column."""
        return self.cells[column] if column < len(self.cells) else ""


def split_header(path: PathLike, rows: list[Row], names: Collection[str]) -> tuple[list[str], list[Row]]:
    """The header, which is empty if there is none, and the rows below it."""
    if (below := _below_title(rows, names)) and (rows := rows[below:]):
        assume(path, rows[0].line, "the table, or its header, starts here; what is above is read as a title.")
    sample = rows[: 10 * HEAD]
    wide = commonest([row.filled for row in sample]) > 1
    width = commonest([len(row.cells) for row in sample])
    phrases = sum(" " in "".join(row.cells) for row in sample[1:]) > len(sample) / 2

    def is_title(row: Row) -> bool:
        if is_comment(row):
            return True
        if wide:
            return row.filled == 1 or len(row.cells) < width
        text = " ".join(filter(None, row.cells))
        return " " in text and not phrases and not is_number(text)

    top = next((place for place, row in enumerate(rows[:HEAD]) if not is_title(row)), 0)
    # Further down, a word such as "value" is more likely a symbol than a header.
    familiar = [_familiar_cells(row, names) for row in rows[:HEAD]]
    if named := [place for place, count in enumerate(familiar) if count and (wide or place < top + 3)]:
        place = max(named, key=lambda it: (len(rows[it].cells) >= width, familiar[it], rows[it].filled > 1))
        if place > top:
            assume(path, rows[place].line, "this is read as the header, and what is above it as a title.")
        return rows[place].cells, rows[place + 1 :]
    if top and not is_comment(rows[0]):
        assume(
            path, rows[0].line, "this is skipped as a title. If it is data, add the header `symbol` above it."
        )
    first, *rest = rows[top:]
    return (first.cells, rest) if _is_header(path, first, rest) else ([], rows[top:])


def _familiar_cells(row: Row, names: Collection[str]) -> int:
    """None beside as many figures: there a word such as "stimulus" is the label of an event."""
    if 2 * sum(map(_is_figure, row.cells)) >= row.filled:
        return 0
    return sum(folded(cell) in names for cell in row.cells if cell)


def _below_title(rows: list[Row], names: Collection[str]) -> int:
    """How many rows at the top are a title that has several cells, and so could pass for the header."""
    first, sample = rows[0], rows[: 10 * HEAD]
    telling = set(names) - _VAGUE | BOOKKEEPING
    words = {folded(cell) for cell in first.cells}
    is_header = bool(words & telling) and not any(map(_is_figure, first.cells))
    has_several_cells = first.filled > 1 or (len(first.cells) > 1 and bool(words & _VAGUE))
    if is_header or not has_several_cells or len(rows) < 3:
        return 0
    for place, row in enumerate(rows[1:HEAD], start=1):
        if _heads(row, sample[place + 1 :], telling | _VAGUE, is_second=place == 1):
            return place
    is_wider = first.filled > 1 and all(row.filled == 1 and row.cells[0] for row in sample[1:])
    is_words = all(len(cell) > 2 and not is_number(cell) for cell in first.cells if cell)
    return int(is_wider and is_words)


def _heads(row: Row, below: list[Row], names: Collection[str], *, is_second: bool) -> bool:
    """Whether a row is plainly the header of those below: all words, and familiar or above numbers."""
    columns = [(cell, _filled_cells(below, column)) for column, cell in enumerate(row.cells) if cell]
    for cell, cells in columns:
        if not cells or _is_figure(cell) or cell.casefold() in _MISSING or _UNIT.fullmatch(cell):
            return False
        if cell in cells:
            return False
    if len(row.cells) < commonest([len(other.cells) for other in below]):
        return False
    is_familiar = any(folded(cell) in names for cell, _ in columns)
    is_above_figures = any(all(map(_is_figure, cells)) for _, cells in columns)
    if is_second:
        return is_familiar or is_above_figures
    return is_familiar and (is_above_figures or all(other.filled == 1 for other in below))


def _filled_cells(rows: list[Row], column: int) -> list[str]:
    return [cell for row in rows if (cell := row.cell(column))]


def _is_figure(cell: str) -> bool:
    return is_number(cell) or is_calendar(cell)


def _is_header(path: PathLike, first: Row, rest: list[Row]) -> bool:
    """Judge a first row with no familiar name by whether it resembles the rows below."""
    if first.filled > 1 and any(_is_figure(cell) for row in rest[:1] for cell in row.cells):
        rest = [row for row in rest if row.cells != first.cells]  # where files were joined
    columns = [
        (cell, _filled_cells(rest, column))
        for column, cell in enumerate(first.cells)
        if cell.casefold() not in _MISSING
    ]
    if not rest or not columns or any(_is_figure(cell) or cell in below for cell, below in columns):
        return False
    if any(sum(map(_is_figure, below)) > len(below) / 2 for _, below in columns):
        return True
    cell, below = max(columns, key=lambda column: len(column[0]))
    if len(cell) <= 2:
        return False
    if all(len(other) <= 2 or other.casefold() in _MISSING for other in below):
        assume(
            path, first.line, f"{quoted(cell)} is read as a header. If it is data, add the header `symbol`."
        )
        return True
    assume(path, first.line, f"{quoted(cell)} is read as data. If it is a header, name it with --column.")
    return False


def data_rows(path: PathLike, header: list[str], rows: list[Row]) -> list[Row]:
    """Without comments, the headers of joined files, a row of units, and a spreadsheet's closing sum."""
    if len(header) == 1 and (again := next((row for row in rows if row.cells == header), None)):
        assume(path, again.line, "this repeats the header and is skipped. If it is data, rename the header.")
    rows = [row for row in rows if row.cells != header and not is_comment(row)]
    if len(header) < 2 or len(rows) < 3:
        return rows
    if all(map(_UNIT.fullmatch, rows[0].cells)) and not all(map(_UNIT.fullmatch, rows[1].cells)):
        assume(path, rows[0].line, "this is skipped as a row of units. They are not applied.")
        rows = rows[1:]
    *body, last = rows
    if _SUMMARY.fullmatch(last.cells[0]) and (
        all(re.search(r"\d", row.cells[0]) for row in body) or _holds_sums(last, body)
    ):
        assume(path, last.line, f"{quoted(last.cells[0])} is skipped as a summary of the rows above.")
        return body
    return rows


def _holds_sums(last: Row, body: list[Row]) -> bool:
    for column, cell in enumerate(last.cells):
        with suppress(ValueError, IndexError):
            if float(cell) and math.isclose(float(cell), sum(float(row.cells[column]) for row in body)):
                return True
    return False


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and row.filled == 1


def commonest(values: list[int]) -> int:
    """Among equals the last to appear, as titles come first."""
    return Counter(reversed(values)).most_common(1)[0][0]
