"""A signal, and the reading of spikes for it in pieces, so that a long run need not fit in memory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from brian2 import Quantity
from numpy.typing import ArrayLike

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Floats, Indices, as_indices
from dendritic.model.quantities import quantities, quantity
from dendritic.results.selection import between
from dendritic.values.recording import Events, Recording

_SPIKES_AT_A_TIME = 2**16
#: Two gigabytes.
_MOST_VALUES = 250_000_000


@dataclass(frozen=True, eq=False)
class Signal:
    """`values` has a row for each of the pyramidal `cells`, or a single row if that is None.

    Its columns are `period` apart, from `start` on. `method` says how it was made, and names the source.
    """

    name: str
    values: Quantity = field(repr=False)
    start: Quantity
    period: Quantity
    cells: Indices | None = field(repr=False)
    method: str

    @property
    def time(self) -> Quantity:
        return self.start + np.arange(self.values.shape[1]) * self.period

    def evoked(self, onsets: Quantity, length: Quantity | str) -> Signal:
        """The mean over `length`, in whole samples, from each of these times. Its own time begins at 0."""
        onsets = quantities(onsets, "The onsets", "1 s")
        count = math.floor(positive(length, "The length", "100 ms") / float(self.period) + 1e-6)
        firsts = np.rint(np.asarray((onsets - self.start) / self.period)).astype(int)
        if not len(firsts) or not count:
            raise InputError(f"A mean needs an onset, and a length of at least one sample ({self.period}).")
        for onset in onsets[(firsts < 0) | (firsts + count > self.values.shape[1])]:
            raise InputError(f"The signal does not cover {length} from the onset at {onset}.")
        mean = sum(self.values[:, first : first + count] for first in firsts) / len(firsts)
        return replace(self, values=mean, start=0 * self.period)


def spikes_between(spikes: Events, start: float, stop: float) -> Iterator[tuple[Indices, Floats]]:
    """Who fired and when, from `start` up to `stop`. All times are in seconds."""
    dt = float(spikes.dt)
    within = between(spikes, *np.ceil(np.array([start, stop]) / dt - 1e-6)).entries
    for at in range(0, len(within), _SPIKES_AT_A_TIME):
        piece = within[at : at + _SPIKES_AT_A_TIME]
        yield piece["index"], piece["step"] * dt


def span(recording: Recording, first: int, last: int) -> tuple[float, float]:
    """The seconds at which element `first` begins and element `last` ends."""
    count = len(recording.edge_steps) - 1
    first = arguments.whole(first, "The first element", -count, count - 1) % count
    last = arguments.whole(last, "The last element", -count, count - 1) % count
    if last < first:
        raise InputError(f"The last element, {last}, comes before the first, {first}.")
    start, stop = recording.edge_steps[[first, last + 1]] * float(recording.dt)
    return start, stop


def blank(rows: int, seconds: float, period: float) -> Floats:
    """Room for the samples of so many seconds."""
    samples = max(1, math.ceil(seconds / period - 1e-6))
    if rows * samples > _MOST_VALUES:
        raise InputError(
            f"{rows:,} rows of {samples:,} samples are too many to hold. Take fewer cells, or a shorter time."
        )
    return np.zeros((rows, samples))


def rows_of(cells: ArrayLike, total: int) -> tuple[Indices, Indices]:
    """The cells, and for each of the layer its row among them, or -1."""
    chosen = as_indices(cells, "The cells")
    if not len(chosen) or chosen.max() >= total or len(np.unique(chosen)) < len(chosen):
        raise arguments.refusal("The cells", f"one or more different numbers from 0 to {total - 1}", cells)
    row = np.full(total, -1)
    row[chosen] = np.arange(len(chosen))
    return chosen, row


def positive(value: Any, name: str, like: str) -> float:
    """In SI units."""
    if (number := float(quantity(value, name, like))) <= 0:
        raise arguments.refusal(name, "above 0", value)
    return number
