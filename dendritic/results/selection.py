"""A part of a run, chosen by symbol, element, column and time. Tables and plots share it."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, TypeVar

import numpy as np
from brian2 import Quantity, ms

from dendritic.base import arguments
from dendritic.base.errors import InputError, suggestion
from dendritic.base.rows import Flags, Indices, Rows
from dendritic.model import Model
from dendritic.model.quantities import quantity
from dendritic.values.recording import Events
from dendritic.values.stream import Stream

Numbers = int | slice | Iterable[int]
Kind = TypeVar("Kind", bound=Events)


class Where(TypedDict, total=False):
    """The keywords that select. What is chosen must meet all that are given."""

    symbol: str | Iterable[str] | None
    element: Numbers | None
    column: Numbers | None
    time: Sequence[Quantity | str | None] | None


@dataclass(frozen=True)
class Selection:
    """`columns` is None for all of them. The steps run from `start` up to `stop`, within the `elements`."""

    edges: Indices
    elements: Indices
    columns: Indices | None
    start: int
    stop: int

    @classmethod
    def of(cls, model: Model, stream: Stream, edges: Indices, where: Where) -> Selection:
        for key in where:
            if key not in Where.__annotations__:
                raise InputError(f"Nothing is selected by `{key}`. {suggestion(key, Where.__annotations__)}")
        start, stop = _window(where.get("time"), model.numerics.dt)
        elements = np.flatnonzero((edges[1:] > start) & (edges[:-1] < stop))
        if (symbols := where.get("symbol")) is not None:
            elements = elements[_showing(symbols, stream)[elements]]
        if (numbers := where.get("element")) is not None:
            elements = np.intersect1d(elements, chosen_elements(numbers, stream))
        columns = None if (given := where.get("column")) is None else chosen_columns(given, model)
        if not elements.size:
            return cls(edges, elements, columns, 0, 0)
        start, stop = max(start, edges[elements[0]]), min(stop, edges[elements[-1] + 1])
        return cls(edges, elements, columns, int(start), int(stop))

    def element_of(self, steps: Indices) -> Indices:
        return np.searchsorted(self.edges[1:], steps, side="right")

    def of_events(self, events: Kind, per_column: int) -> Kind:
        """Those that begin within it. With no members `per_column`, a population serves every column."""
        is_chosen = (events.step >= self.start) & (events.step < self.stop)
        is_chosen &= np.isin(self.element_of(events.step), self.elements)
        if self.columns is not None and per_column:
            is_chosen &= np.isin(events.index // per_column, self.columns)
        return type(events)(events.entries[is_chosen], events.dt)

    def of_spikes(self, spikes: Events, per_column: int) -> Events:
        """The same, reading no more of a long recording than lies within the selection."""
        return self.of_events(between(spikes, self.start, self.stop), per_column)

    def of_cells(self, cells: Rows, per_column: int) -> tuple[Indices, Indices]:
        """The element and the number of each of the `cells` within it."""
        taken = cells.take(self.elements)
        is_kept = slice(None) if self.columns is None else np.isin(taken.values // per_column, self.columns)
        return self.elements[taken.row_of_value][is_kept], taken.values[is_kept]


def between(spikes: Events, start: int, stop: int) -> Events:
    """Found by bisection, as NumPy's search would copy a whole mapped recording."""
    return Events(spikes.entries[bisect_left(spikes.step, start) : bisect_left(spikes.step, stop)], spikes.dt)


def one_element(number: object, stream: Stream, name: str = "`element`") -> int:
    """A negative number counts back from the end, leaving out pauses."""
    return int(chosen_elements(arguments.whole(number, name, low=-math.inf), stream)[0])


def chosen_elements(given: Numbers, stream: Stream) -> Indices:
    """A slice is Python's own, and so counts pauses."""
    if isinstance(given, slice):
        return _sliced(given, len(stream), "`element`")
    numbers, stimuli = _wholes(given, "`element`"), np.flatnonzero(~stream.pauses)
    for number in numbers:
        if not -len(stimuli) <= number < len(stream):
            count = len(stimuli if number < 0 else stream)
            raise InputError(f"There is no element {number} in a run of {count}.")
    return np.array([stimuli[number] if number < 0 else number for number in numbers], np.int64)


def chosen_columns(given: Numbers, model: Model) -> Indices:
    count = model.layer.columns
    if isinstance(given, slice):
        return np.sort(_sliced(given, count, "`column`"))
    numbers = _wholes(given, "`column`")
    for number in numbers:
        if not 0 <= number < count:
            raise InputError(f"There is no column {number}: the layer has 0 to {count - 1}.")
    return np.unique(np.array(numbers, np.int64))


def _sliced(given: slice, count: int, name: str) -> Indices:
    try:
        return np.arange(count)[given]
    except (TypeError, ValueError):
        raise arguments.refusal(name, "a slice of whole numbers", given) from None


def _wholes(given: Any, name: str) -> list[int]:
    is_list = np.iterable(given) and not isinstance(given, str)
    return [arguments.whole(it, name, low=-math.inf) for it in (given if is_list else [given])]


def _showing(symbols: object, stream: Stream) -> Flags:
    wanted, known = set(arguments.several(symbols, "`symbol`", str)), dict.fromkeys(stream.labels)
    for symbol in sorted(wanted - known.keys()):
        names = [name for name in known if name]
        hint = suggestion(symbol, names) if names else "Its elements have no names."
        raise InputError(" ".join(f"This run was shown no symbol {symbol!r}. {hint}".split()))
    return np.array([label in wanted for label in stream.labels])


def _window(time: Any, dt: Quantity) -> tuple[float, float]:
    """In steps, of which the last is excluded."""
    if time is None:
        return -math.inf, math.inf
    if isinstance(time, str) or not np.iterable(time) or len(ends := list(time)) != 2:
        raise arguments.refusal("`time`", 'a start and a stop, such as ("1 s", "1.5 s")', time)
    start, stop = (
        open_end if end is None else np.ceil(round(float(quantity(end, "Each end of `time`", "1 s") / dt), 6))
        for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if stop <= start:
        step_ms = float(dt / ms)
        raise InputError(f"`time` must rise, but goes from {start * step_ms:g} to {stop * step_ms:g} ms.")
    return start, stop
