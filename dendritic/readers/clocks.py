"""Rows in the order of time, also where runs or songs were joined and each has a clock of its own."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dendritic.base.rows import Floats, Indices
from dendritic.base.text import assume
from dendritic.readers.names import CONDITIONS, RUNS, folded
from dendritic.readers.table import Table

#: Enough for a calendar clock that counts microseconds, which --pace can still scale.
_LONGEST_SECONDS = 1e18
#: In usual gaps. A run's last stimulus holds up the next run for no longer, whatever its duration.
_LONGEST_WAIT = 100


class Timeline(NamedTuple):
    """For each row in the order of time: its place in the table, its onset in seconds, and its run."""

    order: Indices
    onsets: Floats
    runs: Indices


def timeline(
    table: Table, symbols: int, onsets: Floats, durations: Floats, sequences: Mapping[int, int] | None
) -> Timeline:
    """`symbols` is the column that is read, and `sequences` has the sequence of each line, if flagged."""
    if np.abs(onsets).max() > _LONGEST_SECONDS:
        raise table.error("the onsets span billions of years. They must be in seconds.")
    runs = _runs(table, symbols, onsets, sequences)
    runs = [rows[np.argsort(onsets[rows], kind="stable")] for rows in runs]
    first = runs[0][0]
    if onsets[first] < 0:
        table.assume(f"the onset is negative, so all are moved {-onsets[first]:g} s later.", row=first)
    gaps = np.concatenate([np.diff(onsets[rows]) for rows in runs])
    usual = float(np.median(gaps[gaps > 0])) if gaps.any() else 1.0
    joined = [onsets[runs[0]] - min(onsets[first], 0)]
    for before, rows in pairwise(runs):
        # The last stimulus takes its time, and then the pause takes a usual gap.
        last = np.clip(np.nan_to_num(durations[before[-1]]), usual, _LONGEST_WAIT * usual)
        joined.append(onsets[rows] - onsets[rows[0]] + joined[-1][-1] + last + usual)
    numbers = np.repeat(np.arange(len(runs)), [len(rows) for rows in runs])
    return Timeline(np.concatenate(runs), np.concatenate(joined), numbers)


def _runs(table: Table, symbols: int, onsets: Floats, sequences: Mapping[int, int] | None) -> list[Indices]:
    """The rows that share a clock, in the file's order."""
    groups = _named_runs(table, symbols, onsets, sequences)
    runs, doubts = [], []
    for rows in groups:
        own = replace(table, rows=[table.rows[row] for row in rows])
        cuts = _steps_back(onsets[rows])
        if cuts and not _is_listed_by_condition(own, symbols, cuts):
            does_restart = _does_restart(own, symbols, onsets[rows], cuts)
            doubts.append((own.rows[cuts[0]].line, does_restart))
            runs += np.split(rows, cuts if does_restart else [])
        else:
            runs.append(rows)
    for does_restart, message in (
        (True, "starts again, so a new run follows a pause. If there is one clock, sort the rows by onset."),
        (False, "goes back, so the rows are sorted. If runs have their own clocks, add a column named run."),
    ):
        if lines := [line for line, verdict in doubts if verdict == does_restart]:
            assume(table.path, min(lines), f"the clock {message}")
    return sorted(runs, key=lambda rows: rows[0])


def _named_runs(
    table: Table, symbols: int, onsets: Floats, sequences: Mapping[int, int] | None
) -> list[Indices]:
    """The rows of each run, session or song, if their times overlap. Otherwise all the rows, as one."""
    everything: list[Indices] = [np.arange(len(onsets))]
    columns = [it for it, title in enumerate(table.header) if it != symbols and RUNS.fullmatch(folded(title))]
    keys: list[list[str] | list[int]] = [table.cells(column, optional=True) for column in columns]
    if sequences:
        keys.append([sequences[line] for line in table.lines])
    members: dict[tuple[object, ...], list[int]] = {}
    for row, key in enumerate(zip(*keys, strict=True)):
        members.setdefault(key, []).append(row)
    groups: list[Indices] = [np.array(rows) for rows in members.values()]
    spans = sorted((onsets[rows].min(), onsets[rows].max()) for rows in groups)
    if not any(start < end or start == before for (before, end), (start, _) in pairwise(spans)):
        return everything
    numbered = [it for it in columns if folded(table.header[it]).startswith(("run", "ses"))]
    start_together = len({start for start, _ in spans}) < len(spans) and (np.diff(onsets) < 0).any()
    if start_together or any(len(set(table.cells(it, optional=True))) > 1 for it in numbered):
        return groups
    # Any other such column may name what was played or who spoke, on one clock.
    labels = table.cells(symbols, optional=True)
    names_stimuli = all(len({labels[row] for row in rows}) == 1 for rows in groups)
    return everything if names_stimuli or (np.diff(onsets) >= 0).all() else groups


def _steps_back(onsets: Floats) -> list[int]:
    """The rows at which the clock goes back and on from there, which one misplaced row does not."""
    cuts, latest, seen = [0], onsets[0], 0
    for row in np.flatnonzero(np.diff(onsets) < 0) + 1:
        first, latest, seen = onsets[cuts[-1]], onsets[seen:row].max(initial=latest), row
        if row + 1 == len(onsets):
            goes_on = len(cuts) > 1
        else:
            step, usual = onsets[row + 1] - onsets[row], (latest - first) / max(row - cuts[-1] - 1, 1)
            goes_on = onsets[row] <= first or onsets[row + 1] <= latest or step < 1.5 * usual
        is_far = onsets[row] <= max((first + latest) / 2, onsets[row - 2])
        if latest > first and is_far and goes_on:
            cuts.append(int(row))
            latest = onsets[row]
    return cuts[1:]


def _changes(cells: list[str]) -> list[int]:
    """The rows at which a column changes."""
    return [row for row in range(1, len(cells)) if cells[row] != cells[row - 1]]


def _is_listed_by_condition(table: Table, symbols: int, cuts: list[int]) -> bool:
    """Whether all events of one kind come first, then those of the next: one clock, gone through again."""
    for column, title in enumerate(table.header):
        if column == symbols or folded(title) in CONDITIONS:
            cells = table.cells(column, optional=True)
            changes = set(_changes(cells))
            is_grouped = len(changes) == len(set(cells)) - 1 and len(changes) < len(cells) / 2
            if is_grouped and changes.issuperset(cuts):
                return True
    return False


def _does_restart(table: Table, symbols: int, onsets: Floats, cuts: list[int]) -> bool:
    """Whether the steps back look like the starts of runs, rather than like rows in no order."""
    pieces = np.split(onsets, cuts)
    starts, ends = np.array([it[0] for it in pieces]), np.array([it[-1] for it in pieces])
    if len(pieces) > 4 and (np.diff(starts) > 0).all():
        return False  # trials that overlap
    labels = table.cells(symbols, optional=True)
    kinds = [set(labels[first:end]) for first, end in pairwise([0, *cuts, len(labels)])]
    if any(len(it) == 1 for it in kinds) and sum(map(len, kinds)) == len(set.union(*kinds)):
        return False  # the responses, say, are listed after all the stimuli
    if any(_changes(table.cells(column, optional=True)) == cuts for column in range(len(table.header))):
        return True
    strays = np.count_nonzero(np.diff(onsets) < 0) - len(cuts)
    if strays > max(len(cuts) / 4, len(onsets) / 20):
        return False
    if np.mean(starts[1:] <= (starts + ends)[:-1] / 2) <= 0.5:
        return False  # rows that were logged late
    are_alike = starts.max() < ends.min() and (len(pieces) > 3 or len(set(starts)) < len(starts))
    return bool(len(onsets) >= 3 * len(pieces) or are_alike)
