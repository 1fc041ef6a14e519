"""A table's rows as elements: a symbol or number, and perhaps feedback and an onset, for each."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from brian2 import Quantity, second

from dendritic.base.errors import InputError
from dendritic.base.rows import Floats, Indices
from dendritic.base.storage import blaming
from dendritic.base.text import assume, quoted
from dendritic.readers import nupic
from dendritic.readers.clocks import timeline
from dendritic.readers.columns import (
    default_column,
    has_stamps,
    named_column,
    other_choices,
    warn_if_constant,
)
from dendritic.readers.dates import read_dates
from dendritic.readers.names import FEEDBACK, MISSING
from dendritic.readers.numbers import has_fractions, is_number, looks_continuous, one_spelling, read_numbers
from dendritic.readers.options import Options
from dendritic.readers.selection import matching, sequence_numbers, with_onsets
from dendritic.readers.table import Table
from dendritic.readers.times import Times, seconds, warn_of_unused_times
from dendritic.tasks.series import Series
from dendritic.tasks.splitting import PAUSE_MARK
from dendritic.tasks.symbols import Symbols

_NOTHING = MISSING | {PAUSE_MARK}
#: More different whole numbers than these are hardly codes: in any table, and in one with timestamps.
_MANY_CODES, _MANY_DATED_CODES = 100, 10
_FEW_CONDITIONS = 20
_CHOOSE = "Choose with --numeric or --no-numeric."


def read_events(whole: Table, text: str, options: Options) -> Symbols | Series:
    chosen = options.column
    covariates = [named_column(whole, name) for name in options.covariates]
    times, sequences = Times.of(whole, options), sequence_numbers(whole)
    timed, is_timed = times.onset, times.onset is not None
    if chosen is None:
        column = default_column(whole, options.numeric, [*covariates, *times.columns], is_timed=is_timed)
    else:
        column = named_column(whole, chosen)
    selected = matching(whole, options.where)
    table = selected if timed is None else with_onsets(selected, timed)
    durations, fault = _durations(table, times, options)
    # `firsts` holds the first row of each element.
    onsets, firsts, runs = None, np.arange(len(table.rows)), np.zeros(len(table.rows), int)
    if timed is not None:
        order, joined, runs = timeline(table, column, seconds(table, timed), durations, sequences)
        table, durations = replace(table, rows=[table.rows[row] for row in order]), durations[order]
        distinct, firsts = np.unique(joined, return_index=True)
        onsets = distinct * second
    if chosen is None:
        warn_if_constant(table, column)
    feedback = _feedback_column(table, column, options, is_timed=is_timed)

    source: Symbols | Series
    if _guess_numeric(table, column, is_timed=is_timed) if options.numeric is None else options.numeric:
        if feedback is not None:
            raise table.error("a numeric series cannot have feedback. Add --no-feedback.")
        source = _series(table, column, firsts, onsets, options)
    else:
        source = _symbols(table, column, feedback, firsts, onsets)
        if onsets is None and all(source.labels):
            _warn_of_blank_rows(whole, text)
        # A row without a symbol, such as one that marks a block, has no say in how long a stimulus lasts.
        durations[[cell in _NOTHING for cell in table.cells(column)]] = np.nan

    if options.wants_times:
        warn_of_unused_times(table, times, [column, *covariates], is_series=isinstance(source, Series))
    if times.ending is not None and fault is None:
        longest = np.fmax.reduceat(durations, firsts)
        source = source._with(durations=longest * second)._noting(duration_column=table.title(times.ending))
    begins_sequence = np.diff(runs[firsts]) != 0
    if sequences:
        begins_sequence |= np.diff([sequences[table.rows[row].line] for row in firsts]) != 0
    source = source._with_pauses(np.flatnonzero(begins_sequence) + 1)
    return source._noting(
        duration_fault=fault,
        column=table.title(column),
        onset_column=None if timed is None else table.title(timed),
        feedback_column=None if feedback is None else table.title(feedback),
        rows=len(whole.rows),
        where=tuple(map(str, options.where)),
        dropped_by_where=len(whole.rows) - len(selected.rows),
        dropped_without_onset=len(selected.rows) - len(table.rows),
        merged_rows=len(table.rows) - len(firsts),
        reset_pauses=len(source) - len(firsts),
    )


def _durations(table: Table, times: Times, options: Options) -> tuple[Floats, str | None]:
    """Few models ask for durations. So a fault in a column that was not named is left for their runs."""
    try:
        return times.durations(table), None
    except InputError as fault:
        if options.duration is not None or options.offset is not None:
            raise
        return np.full(len(table.rows), np.nan), str(fault)


def _series(table: Table, column: int, firsts: Indices, onsets: Quantity | None, options: Options) -> Series:
    covariates = {table.title(it): it for it in (named_column(table, name) for name in options.covariates)}
    if column in covariates.values():
        raise table.error(f"{table.title(column)} is the series itself, so it is no covariate.")
    values = _means(table, column, firsts)
    if len(firsts) < len(table.rows):
        _warn_of_ties(table, firsts, "their mean")
    dated = read_dates(table, is_required=options.calendar is True) if options.calendar else None
    with blaming(table.path):
        series = Series(
            values,
            low=options.low,
            high=options.high,
            onsets=onsets,
            clip=True,
            covariates={title: _means(table, it, firsts) for title, it in covariates.items()},
            dates=dated[1][firsts] if dated else None,
        )
    return series._noting(date_column=dated[0] if dated else None)


def _means(table: Table, column: int, firsts: Indices) -> Floats:
    """A column's number for each element."""
    values = np.array(read_numbers(table.path, table.lines, table.cells(column), table.delimiter))
    sizes = np.diff(firsts, append=len(values))
    return np.add.reduceat(values / np.repeat(sizes, sizes), firsts)


def _symbols(
    table: Table, column: int, feedback: int | None, firsts: Indices, onsets: Quantity | None
) -> Symbols:
    cells = table.cells(column)
    if not any(labels := _names(table, column)):
        raise table.error(f"the column {table.title(column)} holds only pauses. {other_choices(table)}")
    if "NA" in cells:
        message = "NA is read as a missing value, so as a pause. If it is a symbol, rename it."
        table.assume(message, row=cells.index("NA"))
    _warn_of_letter_case(table, labels)
    contexts = None if feedback is None else _names(table, feedback)
    if len(firsts) < len(labels):
        _warn_of_ties(table, firsts, "a symbol of its own such as A+B")
        labels, contexts = _merged(labels, firsts), contexts and _merged(contexts, firsts)
    return Symbols(labels, feedback=contexts, onsets=onsets)


def _names(table: Table, column: int) -> list[str]:
    """A code such as 0.5 is the same symbol when a spreadsheet writes it as 0,5."""
    cells = table.cells(column, optional=True)
    pointed = {cell: cell.replace(",", ".") if is_number(cell) else cell for cell in dict.fromkeys(cells)}
    short = one_spelling(table.path, pointed.values(), always=table.is_array)
    return ["" if cell in _NOTHING else short.get(pointed[cell], pointed[cell]) for cell in cells]


def _warn_of_letter_case(table: Table, labels: list[str]) -> None:
    """Among a few conditions, Low and low are likely one. In prose, and as single letters, they are not."""
    words = [label for label in dict.fromkeys(labels) if len(label) > 2]
    first = {word.casefold(): word for word in reversed(words)}
    if len(words) <= _FEW_CONDITIONS and (
        other := next((it for it in words if first[it.casefold()] != it), None)
    ):
        message = (
            f"{quoted(other)} and {quoted(first[other.casefold()])} are two symbols, as letter case matters."
        )
        table.assume(f"{message} If they are one, write them alike.", row=labels.index(other))


def _merged(names: list[str], firsts: Indices) -> list[str]:
    """Sorted, as the order of rows with one onset means nothing."""
    return ["+".join(sorted(set(names[a:b]) - {""})) for a, b in pairwise([*firsts, len(names)])]


def _warn_of_ties(table: Table, firsts: Indices, becomes: str) -> None:
    first = firsts[np.argmax(np.diff(firsts, append=len(table.rows)) > 1)]
    table.assume(
        f"the onset equals that of line {table.rows[first].line}. Rows with one onset make one element, "
        f"{becomes}, which merges away {len(table.rows) - len(firsts):,} of {len(table.rows):,} rows. "
        "To keep only some kinds of row, use --where.",
        row=first + 1,
    )


def _feedback_column(table: Table, content: int, options: Options, *, is_timed: bool) -> int | None:
    if options.feedback is False:
        return None
    column = table.find(FEEDBACK)
    if column is None or column == content or _NOTHING.issuperset(table.cells(column, optional=True)):
        if options.feedback:
            raise table.error("--feedback needs a column named feedback, with labels in it.")
        return None
    if is_timed and options.feedback is None:
        message = f"the column {table.title(column)} becomes top-down input to the apical tufts."
        remedy = "If it is what the subject was told, add --no-feedback; otherwise, --feedback."
        table.assume(f"{message} {remedy}")
    return column


def _guess_numeric(table: Table, column: int, *, is_timed: bool) -> bool:
    declared = table.types.get(column)
    if declared in ("string", "bool") or table.flags.get(column) == nupic.CATEGORY:
        return False
    if declared == "float":
        return True
    cells = [cell for cell in table.cells(column) if cell not in _NOTHING]
    if looks_continuous(cells):
        table.assume(f"the values are read as a numeric series. {_CHOOSE}", row=0)
        return True
    codes = sum(map(is_number, set(cells)))
    is_varied = codes > max(2, min(_MANY_DATED_CODES, len(cells) / 2))
    # In a table of events, a few fractions are the levels of a stimulus.
    are_fractions = codes > 2 and not is_timed and has_fractions(set(cells))
    if codes > _MANY_CODES or are_fractions or (is_varied and has_stamps(table)):
        table.assume(f"{codes} different numbers are read as unrelated symbols. {_CHOOSE}", row=0)
    return False


def _warn_of_blank_rows(table: Table, text: str) -> None:
    """Blank rows between some rows may have been meant as pauses; between all, they are only spacing."""
    lines = text.split("\n")
    gaps = [b - 1 for a, b in pairwise(table.lines) if b > a + 1 and not lines[b - 2].strip(',;\t" ')]
    if 0 < len(gaps) < len(table.rows) - 1:
        assume(table.path, gaps[0], f"blank rows are skipped. For a pause, write {PAUSE_MARK} as the symbol.")
