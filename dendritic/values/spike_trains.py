"""A user's own spike trains as an input."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from brian2 import Quantity, ms, second
from numpy.typing import ArrayLike

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Floats, Indices, Rows, as_indices, ranges
from dendritic.model import Model
from dendritic.model.circuit import LINES
from dendritic.model.quantities import quantities
from dendritic.values.elements import MAX_ELEMENTS, check_ordered
from dendritic.values.onsets import checked_onsets
from dendritic.values.stream import Stream


class Spikes(NamedTuple):
    """In order of element. `latency` is in seconds from that element's onset."""

    element: Indices
    axon: Indices
    latency: Floats

    def take(self, elements: Indices) -> Spikes:
        first, end = (np.searchsorted(self.element, elements, side) for side in ("left", "right"))
        sizes = end - first
        taken = ranges(first, sizes)
        return Spikes(np.repeat(np.arange(len(elements)), sizes), self.axon[taken], self.latency[taken])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class TimedStream(Stream):
    """A stream that also knows when each spike of a line comes, which only the spiking level sees.

    A line that is in `spikes` is wired up even if it stays silent.
    """

    spikes: Mapping[str, Spikes] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, spikes: Mapping[str, Spikes], elements: int, **keys: Any) -> TimedStream:
        """So many elements, with the axons that fire in each. The other arguments are the class's."""
        rows = {line: Rows.of_pairs(it.element, it.axon, elements) for line, it in spikes.items()}
        columns = rows.get("input", Rows.empty(elements))
        stream = cls(columns, afferents=rows.get("afferents"), feedback=rows.get("feedback"), **keys)
        return stream._with(spikes=spikes)

    @classmethod
    def linked(cls, stream: Stream, lines: Collection[str]) -> TimedStream:
        """The stream, with some silent lines on which other areas' spikes will arrive."""
        if stream.has_feedback and "feedback" in lines:
            raise InputError("A link brings its feedback, so its input cannot have feedback too.")
        if not stream.pauses.all() and set(lines) - {"feedback"}:
            raise InputError("A link drives its columns, so it cannot have an input of its own too.")
        silent = Spikes(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        spikes = {**getattr(stream, "spikes", {}), **dict.fromkeys(lines, silent)}
        return cls([])._with(**{**vars(stream), "spikes": spikes})

    @property
    def has_afferents(self) -> bool:
        return super().has_afferents or "afferents" in self.spikes

    @property
    def has_feedback(self) -> bool:
        return super().has_feedback or "feedback" in self.spikes

    def __add__(self, other: Stream) -> Stream:
        raise InputError(
            "Spike trains cannot be joined as streams. Make one SpikeTrains with all the spikes."
        )

    __radd__ = __add__

    def _contents(self, elements: Indices) -> dict[str, Any]:
        spikes = {line: own.take(elements) for line, own in self.spikes.items()}
        return {**super()._contents(elements), "spikes": spikes}


@dataclass(frozen=True, init=False, eq=False)
class SpikeTrains:
    """Axon `index[k]` of a `line` fires at `times[k]`. The input line has an axon for each column.

    Elements begin at `onsets`, or else at the model's interval from time 0. The binary level sees which axons
    fire during each. Trains on the line "feedback" are given as the `feedback` of others.
    """

    index: Indices
    times: Quantity
    line: str
    onsets: Quantity | None
    labels: tuple[str, ...] | None
    feedback: SpikeTrains | None

    def __init__(
        self,
        index: ArrayLike,
        times: Quantity,
        *,
        line: str = "input",
        onsets: Quantity | None = None,
        labels: Iterable[str] | None = None,
        feedback: SpikeTrains | None = None,
    ) -> None:
        index, times = as_indices(index, "The spikes' index").copy(), _times(times, "A spike's time")
        if len(index) != len(times):
            raise InputError(
                f"There are {len(times)} spike times for {len(index)} indices. Give one for each."
            )
        arguments.choice(line, "The line", LINES)
        if (
            feedback is not None
            and arguments.instance(feedback, "`feedback`", SpikeTrains).line != "feedback"
        ):
            raise InputError('The trains given as `feedback` need line="feedback".')
        if line == "feedback" and not (onsets is None and labels is None and feedback is None):
            raise InputError("Feedback trains take their elements from the trains that they go with.")
        if onsets is not None:
            onsets = _times(onsets, "An onset")
            onsets = checked_onsets(onsets, len(onsets))
        if labels is not None:
            check_ordered(labels, "The labels")
            labels = tuple(labels)
        vars(self).update(
            index=index, times=times, line=line, onsets=onsets, labels=labels, feedback=feedback
        )

    @classmethod
    def from_neo(cls, trains: Any, **keys: Any) -> SpikeTrains:
        """Train `k` of a list, or of a Neo segment, is axon `k`. The other arguments are the class's."""
        trains = getattr(trains, "spiketrains", trains)
        listed = list(trains) if isinstance(trains, Iterable) else []
        if not listed or not all(hasattr(train, "t_stop") for train in listed):
            raise arguments.refusal("The trains", "a list of neo.SpikeTrain, or a Segment with some", trains)
        seconds = [np.asarray(_times(train, "A spike's time")) for train in listed]
        index = np.repeat(np.arange(len(listed)), [len(it) for it in seconds])
        return cls(index, np.concatenate(seconds) * second, **keys)

    def encode(self, model: Model) -> Stream:
        """The elements, which keep their spikes' times to the nearest time step."""
        arguments.instance(model, "The model", Model)
        if self.line == "feedback":
            raise InputError(
                "Feedback alone drives no column. Give it as the `feedback` of other SpikeTrains."
            )
        if not len(self.index):
            raise InputError("The spike trains hold no spike.")
        lines = {it.line: it for it in (self, self.feedback) if it is not None}
        onsets = self._regular_onsets(model, lines.values()) if self.onsets is None else self.onsets
        spikes = {line: it._within(onsets, model) for line, it in lines.items()}
        return TimedStream.of(spikes, len(onsets), labels=self.labels, onsets=onsets).encode(model)

    @staticmethod
    def _regular_onsets(model: Model, lines: Iterable[SpikeTrains]) -> Quantity:
        interval, last = model.timing.interval, max(np.asarray(it.times).max(initial=0) for it in lines)
        if (count := int(last / float(interval)) + 2) > MAX_ELEMENTS:
            raise InputError(
                f"A spike at {last:,.10g} s lies beyond {MAX_ELEMENTS:,} elements. Check its unit."
            )
        onsets = np.arange(count) * interval
        return onsets[_steps(onsets, model) <= _steps(last * second, model)]

    def _within(self, onsets: Quantity, model: Model) -> Spikes:
        if not len(onsets):
            raise InputError("The list of onsets is empty. Leave it out for the model's interval.")
        order = np.lexsort((self.index, _steps(self.times, model)))
        at, edges = _steps(self.times[order], model), _steps(onsets, model)
        end = onsets[-1] + model.timing.interval
        if (outside := self.times[order][(at < edges[0]) | (at >= _steps(end, model))]).size:
            raise InputError(
                f"A spike at {outside[0] / ms:g} ms lies outside the elements, which last from "
                f"{onsets[0] / ms:g} to {end / ms:g} ms. Add an onset, or leave the spike out."
            )
        element = np.searchsorted(edges, at, side="right") - 1
        return Spikes(element, self.index[order], (at - edges[element]) * float(model.numerics.dt))


def _steps(times: Quantity, model: Model) -> Floats:
    return np.rint(np.asarray(times / model.numerics.dt))


def _times(given: Any, name: str) -> Quantity:
    """From Brian2's quantities, from text, or from those of Neo."""
    if hasattr(given, "rescale"):
        try:
            given = np.asarray(getattr(given, "times", given).astype(float).rescale("s")) * second
        except ValueError:
            raise arguments.refusal(name, "a time", given) from None
    times = quantities(given, name, "10 ms")
    if np.any(np.asarray(times) < 0):
        raise InputError(f"{name} cannot be negative, but one is {times.min()}. Count from the run's start.")
    return times
