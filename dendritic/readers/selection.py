"""Which of a table's rows count, and where its flags start a sequence."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate, compress, pairwise

import numpy as np

from dendritic.base.errors import suggestion
from dendritic.base.text import quoted
from dendritic.readers import nupic
from dendritic.readers.columns import named_column
from dendritic.readers.names import MISSING, NO_TIME
from dendritic.readers.numbers import is_number
from dendritic.readers.options import Condition
from dendritic.readers.table import Table

_FLAG_VALUES = {"0": False, "false": False, "f": False, "": False, "1": True, "true": True, "t": True}


def matching(table: Table, conditions: Iterable[Condition]) -> Table:
    """The rows that meet every condition."""
    kept = np.ones(len(table.rows), bool)
    for condition in conditions:
        column = named_column(table, condition.column)
        cells = table.cells(column, optional=True)
        keys = {cell: _key(cell) for cell in dict.fromkeys(cells)}
        # A cell may itself hold a comma.
        whole = next((cell for cell in keys if cell.replace(", ", ",") == ",".join(condition.values)), None)
        values = condition.values if whole is None else (whole,)
        wanted = set(map(_key, values))
        kept &= np.array([keys[cell] in wanted for cell in cells]) == condition.keeps
        doubts = [
            f"No row has {quoted(value)} in {table.title(column)}. {suggestion(value, filter(None, keys))}"
            for value in values
            if _key(value) not in keys.values()
        ]
        if not kept.any():
            raise table.error(" ".join([f"--where {condition} leaves no row.", *doubts[:1]]))
        for doubt in doubts:
            table.assume(f"--where {condition} names a value in vain. {doubt}")
    return replace(table, rows=list(compress(table.rows, kept)))


def _key(cell: str) -> str | float:
    """What a cell is compared by: 1 and 1.0 are one code, and all ways to write a missing value are one."""
    try:
        return float(cell.replace(",", ".")) if is_number(cell) else "" if cell in MISSING else cell
    except ValueError:  # thousands are grouped
        return cell


def with_onsets(table: Table, column: int) -> Table:
    has_onset = [cell not in NO_TIME for cell in table.cells(column)]
    if not any(has_onset):
        message = f"no row has an onset. To take the rows in order, remove the column {table.title(column)}."
        raise table.error(message)
    if skipped := has_onset.count(False):
        others = f", as are {skipped - 1:,} more" if skipped > 1 else ""
        table.assume(f"the row has no onset (n/a), so it is skipped{others}.", row=has_onset.index(False))
    return replace(table, rows=list(compress(table.rows, has_onset)))


def sequence_numbers(table: Table) -> dict[int, int] | None:
    """For each line, the number of its sequence, if NuPIC's flags divide the table into any."""
    reset, sequence = table.flagged(nupic.RESET), table.flagged(nupic.SEQUENCE)
    if (learning := table.flagged(nupic.LEARNING)) is not None:
        table.assume(f"the learning flag of {table.title(learning)} is not applied. Use --learning-off.")
    if reset is None and sequence is None:
        return None
    starts = np.zeros(len(table.rows), bool)
    if reset is not None:
        for place, cell in enumerate(table.cells(reset)):
            if (is_set := _FLAG_VALUES.get(cell.casefold().removesuffix(".0"))) is None:
                raise table.error(f"the reset {quoted(cell)} is not 0 or 1.", row=place)
            starts[place] = is_set
    if sequence is not None:
        starts[1:] |= np.array([a != b for a, b in pairwise(table.cells(sequence))], bool)
    return dict(zip(table.lines, accumulate(map(int, starts)), strict=True))
