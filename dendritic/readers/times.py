"""The columns that say when a table's elements begin and end, and their values in seconds."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dendritic.base.errors import InputError
from dendritic.base.rows import Floats
from dendritic.base.text import quoted
from dendritic.readers import names, nupic
from dendritic.readers.columns import holds_dates, listed, named_column
from dendritic.readers.names import folded
from dendritic.readers.numbers import has_fractions, is_number, read_numbers
from dendritic.readers.options import Options
from dendritic.readers.table import Table

#: As a stopwatch shows it: 1:02:03, or 02:03.5. Without a fraction, 02:03 may as well be hours and minutes.
_ELAPSED = re.compile(r"(?:\d{1,4}:|(?=.*[.,]))\d{1,4}:\d\d(?:[.,]\d+)?")
#: How the header of an end differs from that of its onset, as in tone.started and tone.stopped.
_ENDINGS = (("started", "stopped"), ("onset", "offset"), ("start", "stop"), ("start", "end"), ("on", "off"))
#: A column is judged by this many rows.
_SAMPLE = 300


@dataclass(frozen=True)
class Times:
    """The places of a table's time columns. At most one of `duration` and `offset` is set."""

    onset: int | None = None
    duration: int | None = None
    offset: int | None = None

    @classmethod
    def of(cls, table: Table, options: Options) -> "Times":
        """Those that the user has named, and otherwise those that the table shows."""
        onset, duration, offset = (
            None if name is None else named_column(table, name)
            for name in (options.onset, options.duration, options.offset)
        )
        if onset is None:
            onset = usual_onset(table)
            if onset is not None and holds_dates(table, onset):
                message = f"{table.title(onset)} holds dates or times of day, so the rows are taken in order."
                table.assume(f"{message} For onsets, give seconds from the start.", row=0)
                onset = None
        if offset is not None and onset is None:
            raise table.error("--offset needs onsets too. Name their column with --onset.")
        if onset is not None and onset in (duration, offset):
            message = f"the column {table.title(onset)} holds the onsets, so it cannot also end the elements."
            raise table.error(f"{message} Check --onset, --duration and --offset.")
        if onset is None or duration is not None or offset is not None:
            return cls(onset, duration, offset)
        return cls(onset, *_usual_ending(table, onset))

    @property
    def ending(self) -> int | None:
        return self.offset if self.duration is None else self.duration

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.onset, self.ending) if column is not None]

    def durations(self, table: Table) -> Floats:
        """Each row's, in seconds, or NaN."""
        if (column := self.ending) is None:
            return np.full(len(table.rows), np.nan)
        if self.onset is not None and self.offset is not None:
            lengths = _from_onset(table, column, self.onset)
        else:
            onset_title = "" if self.onset is None else table.header[self.onset]
            lengths = seconds(table, column, names.per_second_by_program(onset_title) or 1)
        if (negative := np.flatnonzero(lengths < 0)).size:
            row = negative[0]
            message = f"{table.title(column)} is {quoted(table.rows[row].cells[column])}, so the element ends"
            raise table.error(f"{message} before it begins. Correct it, or write n/a.", row=row)
        return lengths


def seconds(table: Table, column: int, per_second: int = 1) -> Floats:
    """A column's times, or NaN. `per_second` is the unit of a column whose header gives none."""
    cells = table.cells(column, optional=True)
    given = [row for row, cell in enumerate(cells) if cell not in names.NO_TIME]
    lines, written = table.lines, [cells[row] for row in given]
    numbers = np.full(len(cells), np.nan)
    if written and all(map(_ELAPSED.fullmatch, written)):
        numbers[given] = [_elapsed_seconds(cell) for cell in written]
        return numbers
    numbers[given] = read_numbers(table.path, [lines[row] for row in given], written, table.delimiter)
    return numbers / (names.per_second(table.header[column]) or per_second)


def usual_onset(table: Table) -> int | None:
    """The column of onsets, where a header or the layout of a label track shows one."""
    if not any(table.header):
        return 0 if _is_label_track(table) else None
    if (column := next(_named(table, names.ONSETS), None)) is not None:
        return column
    flagged = table.flagged(nupic.TIME)
    if flagged is not None and table.types.get(flagged) in ("int", "float"):
        return flagged
    for column in _named(table, names.STARTS):
        # Whole numbers without a unit are as likely to be samples, frames or milliseconds.
        if holds_numbers(table, column) and (
            names.per_second(table.header[column]) or has_fractions(_sample(table, column))
        ):
            return column
    return None


def holds_numbers(table: Table, column: int) -> bool:
    cells = _sample(table, column)
    return sum(map(is_number, cells)) > len(cells) / 2


def warn_of_unused_times(table: Table, times: Times, read: Collection[int], *, is_series: bool) -> None:
    """`read` are the columns that give the elements."""
    table = replace(table, rows=table.rows[:_SAMPLE])
    others = [place for place in range(len(table.header)) if place not in (*read, *times.columns)]
    lasting = [place for place in others if names.is_ending(table.header[place])]
    lasting = [place for place in lasting if holds_numbers(table, place)]
    if times.onset is None and (rising := [it for it in others if _could_be_onsets(table, it, is_series)]):
        message = (
            f"the rows are taken in order, and what look like times are not used: {listed(table, rising)}."
        )
        remedy = (
            "Name them with --onset and --offset or --duration, and add --pace FACTOR if they are not in "
            "seconds. To do without them, add --pace order."
        )
        table.assume(f"{message} {remedy}")
    elif lasting and times.ending is None and not is_series:
        message = f"what look like durations or ends are not used: {listed(table, lasting)}."
        table.assume(f"{message} For stimuli that last, name one with --duration or --offset.")


def _usual_ending(table: Table, onset: int) -> tuple[int | None, int | None]:
    """The column of durations or else that of ends, which goes with these onsets."""
    if not any(table.header):
        return None, 1 if onset == 0 and _are_intervals(table) else None
    title = folded(table.header[onset])
    partners = [end.join(title.rsplit(start, 1)) for start, end in _ENDINGS if start in title]
    if usual_onset(table) in (None, onset):  # otherwise the usual headers go with other onsets
        if (column := next(_named(table, names.DURATIONS), None)) is not None:
            return column, None
        if (column := next(_named(table, names.STOP_TIMES), None)) is not None:
            return None, column
        partners += names.ENDS
    return None, next((column for column in _named(table, partners) if _follows(table, column, onset)), None)


def _named(table: Table, wanted: Iterable[str]) -> Iterator[int]:
    """The columns that have these headers, in the order of the names."""
    present = set(map(folded, table.header))
    found = (table.find(name) for name in wanted if folded(name) in present)
    return (column for column in found if column is not None)


@np.errstate(over="ignore")
def _from_onset(table: Table, end: int, onset: int) -> Floats:
    """An end whose header has no unit is on the clock of its onset."""
    return seconds(table, end, names.per_second(table.header[onset]) or 1) - seconds(table, onset)


def _follows(table: Table, column: int, onset: int) -> bool:
    """Whether a column's times mostly come after the onsets, as those of a spatial offset would not."""
    with suppress(InputError):
        lengths = _from_onset(table, column, onset)
        return bool((lengths >= 0).sum() > (lengths < 0).sum())
    return holds_numbers(table, column)  # the fault in it is reported with the durations


def _is_label_track(table: Table) -> bool:
    """A start and an end in seconds, and then a label, as Audacity writes them."""
    if len(table.header) < 3 or not _are_intervals(table):
        return False
    cells = _sample(table, 0) + _sample(table, 1)
    if holds_numbers(table, 2):
        return has_fractions(cells)
    return any(re.search("[.,]", cell) for cell in cells)


def _are_intervals(table: Table) -> bool:
    """Whether the first two columns are the starts and ends of what mostly comes one after another."""
    if len(table.header) < 2:
        return False
    try:
        starts, ends = seconds(table, 0), seconds(table, 1)
    except InputError:
        return False
    is_apart = ends[:-1] <= starts[1:]
    is_forward = (ends >= starts).any() and not (ends < starts).any()
    return bool(is_forward and is_apart.sum() >= len(is_apart) / 2)


@np.errstate(over="ignore", invalid="ignore")
def _could_be_onsets(table: Table, column: int, is_series: bool) -> bool:
    """Whether a column rises as times do. One that counts the rows says no more than their order."""
    title = table.header[column]
    try:
        times = seconds(table, column)
    except InputError:
        return False
    times = times[~np.isnan(times)]
    steps = np.diff(times)
    is_count = (steps == 1).all() and not (times % 1).any()
    if not steps.size or is_count or names.is_length(title):
        return False
    rising = (steps > 0).sum() / max(np.count_nonzero(steps), 1)
    if is_series:  # measurements at even steps need no onsets
        return names.is_time(title) and rising == 1 and bool(np.ptp(steps) > 0.5 * np.median(steps))
    if names.is_time(title):
        return bool(rising > 0.5)
    are_like_times = (times % 1).any() or (not title and np.median(steps) > 1)
    return bool(are_like_times and np.mean(steps > 0) >= 0.75 and (len(steps) > 2 or not title))


def _sample(table: Table, column: int) -> list[str]:
    return [cell for row in table.rows[:_SAMPLE] if (cell := row.cell(column)) not in names.NO_TIME]


def _elapsed_seconds(cell: str) -> float:
    parts = reversed(cell.replace(",", ".").split(":"))
    return float(sum(float(part) * 60**place for place, part in enumerate(parts)))
