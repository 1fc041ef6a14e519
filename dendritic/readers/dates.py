"""The dates of a table's rows, as a clock on the wall would show them."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, datetime, time

import numpy as np

from dendritic.base.text import quoted
from dendritic.readers import nupic
from dendritic.readers.columns import holds_dates
from dendritic.readers.names import STAMPS, folded
from dendritic.readers.table import Table
from dendritic.values.forecast import Dates

_CLOCK = re.compile(
    r"(?:^|T|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?"
    r" ?(?:([AP])\.?M\.?)? ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
#: The ways to write a day, once its parts are joined by spaces.
_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST = ("%Y %m %d",), ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
_NAMED = tuple(f"{day} {year}" for day in ("%d %b", "%d %B", "%b %d", "%B %d") for year in ("%Y", "%y"))
#: A clock goes back this far at the end of summer time.
_SUMMER_TIME = np.timedelta64(1, "h")
_REMEDY = "Write dates as 2020-03-01 14:30, or add --no-calendar."


def read_dates(table: Table, *, is_required: bool) -> tuple[str, Dates] | None:
    """The first column that dates the rows, and their dates. The time of day may have a column of its own."""
    columns = [column for column in range(len(table.header)) if _may_date(table, column)]
    first = {column: _split(table.cells(column, optional=True)[0]) for column in columns}
    dating = next((column for column in columns if first[column][0]), None)
    if dating is None:
        if is_required:
            raise table.error("--calendar needs a column of dates, such as 2020-03-01 14:30.")
        _warn_of_unread_dates(table)
        return None
    cells = table.cells(dating, optional=True)
    clock = next((column for column in columns if not first[column][0]), None)
    if clock is not None and first[dating][1] in (None, time()):
        times = table.cells(clock, optional=True)
        cells = [f"{_CLOCK.sub('', cell)} {own}" for cell, own in zip(cells, times, strict=True)]
    dates = _parsed(table, cells)
    if (back := np.flatnonzero(np.diff(dates) < -_SUMMER_TIME)).size:
        message = f"{quoted(cells[back[0] + 1])} is earlier than the row before, but rows are taken in order."
        table.assume(f"{message} For a forecast, put the oldest first.", row=back[0] + 1)
    return table.title(dating), dates


def _warn_of_unread_dates(table: Table) -> None:
    """A spreadsheet's serial days and Unix times look like any other numbers."""
    for column, title in enumerate(table.header):
        if folded(title) in ("date", "datetime", "timestamp"):
            first = table.cells(column, optional=True)[0]
            message = f"{quoted(first)} in the column {title} is not read as a date, so no calendar is used."
            table.assume(f"{message} {_REMEDY}", row=0)
            return


def _may_date(table: Table, column: int) -> bool:
    if table.types.get(column) == "datetime" or holds_dates(table, column):
        return True
    is_stamp = folded(table.header[column]) in STAMPS or table.flags.get(column) == nupic.TIME
    day = _split(table.cells(column, optional=True)[0])[0]
    return _day(day, _NAMED) is not None or (
        is_stamp and _day(day, _YEAR_FIRST + _DAY_FIRST + _MONTH_FIRST) is not None
    )


def _split(cell: str) -> tuple[str, time | None]:
    """The day, with spaces between its parts, and the time if a valid one is there."""
    clock = None
    if match := _CLOCK.search(cell):
        hour, minute, second, fraction, half = match.groups()
        hours = int(hour) % 12 + 12 * (half.upper() == "P") if half else int(hour)
        with suppress(ValueError):
            clock = time(hours, int(minute), int(second or 0), int((fraction or "").ljust(6, "0")[:6]))
            cell = cell[: match.start()]
    return " ".join(re.split(r"[-/., ]+", cell)).strip(), clock


def _day(text: str, formats: tuple[str, ...]) -> date | None:
    for written in formats:
        with suppress(ValueError):
            return datetime.strptime(text, written).date()
    return None


def _parsed(table: Table, cells: list[str]) -> Dates:
    """One order of day and month holds for the whole column, so 25/03/2020 settles what 01/03/2020 means."""
    parts = [_split(cell) for cell in cells]
    readings, failures = {}, []
    for order, formats in (("day", _DAY_FIRST), ("month", _MONTH_FIRST)):
        days = {text: _day(text, _YEAR_FIRST + formats + _NAMED) for text in {text for text, _ in parts}}
        read = [
            datetime.combine(day, clock or time()) if (day := days[text]) else None for text, clock in parts
        ]
        if None in read:
            failures.append(read.index(None))
        else:
            readings[order] = np.array(read, "datetime64[us]")
    if not readings:
        row = max(failures)
        raise table.error(f"{quoted(cells[row])} is not a date. {_REMEDY}", row=row)
    order = min(readings, key=lambda name: np.abs(np.diff(readings[name])).sum())
    if not all(np.array_equal(readings[order], other) for other in readings.values()):
        message = f"dates such as {quoted(cells[0])} are ambiguous, and are read with the {order} first."
        table.assume(f"{message} {_REMEDY}", row=0)
    return readings[order]
