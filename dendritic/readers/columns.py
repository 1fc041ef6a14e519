"""Which of a table's columns is which."""

from collections.abc import Collection

from dendritic.base.errors import suggestion
from dendritic.base.text import quoted
from dendritic.readers import nupic
from dendritic.readers.names import ANNOTATIONS, BOOKKEEPING, CONTENT, MISSING, STAMPS, folded, is_calendar
from dendritic.readers.numbers import is_number
from dendritic.readers.programs import are_jspsych_plugins
from dendritic.readers.table import Table

_MOST_LISTED, _SAMPLE = 20, 20


def named_column(table: Table, column: str) -> int:
    """The column that a user has given by its name, or by its number from 1."""
    if (named := table.find(column)) is not None:
        return named
    numbers = {str(place + 1): place for place in range(len(table.header))}
    if column in numbers:
        return numbers[column]
    titles = [title for title in table.header if title]
    hint = (
        suggestion(column, titles) if titles else f"With no header, give a number from 1 to {len(numbers)}."
    )
    raise table.error(f"there is no column {quoted(column)}. {hint}")


def default_column(table: Table, numeric: bool | None, taken: Collection[int], *, is_timed: bool) -> int:
    """`taken` are the columns of times and covariates."""
    usual = ("value", *CONTENT) if numeric else (*CONTENT, *ANNOTATIONS) if is_timed else CONTENT
    for name in usual:
        if (named := table.find(name)) is None or _is_flagged(table, named) or named in taken:
            continue
        if name != "trial_type" or not are_jspsych_plugins(_values(table, named), table.header):
            return named
        if table.find("stimulus") is None:
            message = (
                f"{table.title(named)} holds the names of jsPsych's plugins, and no column is named stimulus."
            )
            table.assume(f"{message} {other_choices(table)}")
            return named
    used = [place for place in range(len(table.header)) if not table.is_empty(place)]
    candidates = [place for place in _candidates(table) if place not in taken]
    candidates = candidates or (used if len(used) == 1 and not table.header[used[0]] else [])
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        message = f"there is no column of symbols, only {listed(table, used)}."
        raise table.error(f"{message} Add one named trial_type, or pick one with --column.")
    is_one_number = not any(table.header) and is_number(",".join(table.rows[0].cells).strip(","))
    advice = " If the commas are decimal marks, add the header `value`." if is_one_number else ""
    raise table.error(f"pick the column to read with --column. There are: {listed(table, used)}.{advice}")


def warn_if_constant(table: Table, column: int) -> None:
    """One symbol over and over is predicted perfectly, and says nothing."""
    if len(table.rows) < 2 or len(found := _values(table, column)) != 1:
        return
    if len(table.header) > 1:
        message = f"the column {table.title(column)} holds only {quoted(found.pop())}, so it has no order."
        table.assume(f"{message} {other_choices(table)}", row=0)


def other_choices(table: Table) -> str:
    varying = [place for place in _candidates(table) if len(_values(table, place)) > 1]
    return f"Pick one that varies with --column: {listed(table, varying)}." if varying else "No other varies."


def has_stamps(table: Table) -> bool:
    """Whether a column dates the rows, as in a series of measurements."""
    return any(
        folded(title) in STAMPS or table.flags.get(place) == nupic.TIME or holds_dates(table, place)
        for place, title in enumerate(table.header)
    )


def holds_dates(table: Table, column: int) -> bool:
    cells = [cell for row in table.rows[:_SAMPLE] if (cell := row.cell(column)) not in MISSING]
    return bool(cells) and all(is_calendar(cell) and not is_number(cell) for cell in cells)


def _candidates(table: Table) -> list[int]:
    """The columns that could hold the elements. A blank header among others is a data frame's index."""
    places = [
        place
        for place, title in enumerate(table.header)
        if folded(title) not in BOOKKEEPING and not _is_flagged(table, place) and not table.is_empty(place)
    ]
    undated = [place for place in places if not holds_dates(table, place)] or places
    return [place for place in undated if place or table.header[place] or not any(table.header)] or undated


def _is_flagged(table: Table, column: int) -> bool:
    return table.flags.get(column, "") not in ("", nupic.CATEGORY)


def _values(table: Table, column: int) -> set[str]:
    return set(table.cells(column, optional=True)) - MISSING - {"_"}


def listed(table: Table, columns: list[int]) -> str:
    first = table.rows[0]
    return ", ".join(
        table.header[place] or f"{place + 1} ({quoted(first.cell(place))})"
        for place in columns[:_MOST_LISTED]
    )
