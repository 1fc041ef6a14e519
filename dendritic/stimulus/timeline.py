"""An input that comes in parts. Each part gets the events that it would have in the joined input."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from brian2 import ms
from numpy.typing import NDArray

from dendritic.base.errors import InputError
from dendritic.base.rows import Flags, Indices
from dendritic.engine.runtime.drive import STIMULUS_EVENT, Drive, Stage, Stimulus, in_order, steps
from dendritic.spiking.group import Address
from dendritic.stimulus.encode import encode, lasting_spikes, untimed_rows
from dendritic.stimulus.timing import edge_steps, lengths_in_intervals, regular_edges
from dendritic.values.elements import PAUSE
from dendritic.values.interventions import Change, Intervention
from dendritic.values.protocol import Protocol
from dendritic.values.spike_trains import Spikes, TimedStream
from dendritic.values.stream import Stream


class _Part(NamedTuple):
    """Its interventions count elements from the start of the whole."""

    stream: Stream
    learning: Flags
    edges: Indices
    interventions: tuple[Intervention, ...]
    is_timed_by_its_input: bool


class _End(NamedTuple):
    """Where the parts so far have led.

    `intervals` is their length in the model's intervals, if none had times of its own. `overhang` holds the
    events that fall after their end, and `stimulus` is their last element that was no pause. `changes` are in
    force until the next element, and `driven` lists the variables that any part has added to.
    """

    elements: int = 0
    step: int = 0
    intervals: float | None = 0.0
    protocol: Protocol | None = None
    overhang: NDArray[np.void] = np.zeros(0, STIMULUS_EVENT)
    stimulus: Protocol | None = None
    changes: Mapping[str, Any] = {}
    driven: tuple[Address, ...] = ()


class Timeline:
    def __init__(self) -> None:
        self._parts: list[_Part] = []
        self.end = self._before = _End()

    def add(self, protocol: Protocol, standing: Collection[Change] = ()) -> tuple[Protocol, Drive]:
        """The part with its place in time, which is its `edge_steps` if it has them, and its drive.

        The `standing` changes lie beneath its own.
        """
        first, given = self.end.elements, protocol.edge_steps
        protocol = replace(protocol, first_element=first)
        edges, intervals = self._edges(protocol) if given is None else (given, None)
        protocol = replace(protocol, edge_steps=edges)
        drive = self._continued(encode(protocol), protocol, {it.key: it.value for it in standing})
        protocol = replace(protocol, interventions=(*standing, *protocol.interventions))
        count = len(protocol.stream)
        end = _End(
            first + count,
            int(edges[-1]),
            intervals,
            protocol,
            drive.events[np.searchsorted(drive.events["step"], edges[-1]) :].copy(),
            self._last_stimulus(protocol, edges),
            drive.changes_at(edges[-1]),
            drive.driven,
        )
        windows = tuple(_shifted(it, first, count) for it in protocol.interventions)
        self._parts.append(_Part(protocol.stream, protocol.learning, edges, windows, given is None))
        self._before, self.end = self.end, end
        return protocol, drive

    def amend(self, stream: Stream) -> Protocol:
        """The latest part, once it is known which spikes other areas added to its stream."""
        assert self.end.protocol is not None
        amended = replace(self.end.protocol, stream=stream)
        self._parts[-1] = self._parts[-1]._replace(stream=stream)
        self.end = self.end._replace(protocol=amended)
        return amended

    def take_back(self) -> None:
        """The latest part, which could not be run."""
        self._parts.pop()
        self.end = self._before

    def joined(self) -> Protocol:
        """All the parts as one run."""
        latest, parts, is_regular = self.end.protocol, self._parts, self.end.intervals is not None
        assert latest is not None
        if len(parts) == 1:
            return replace(latest, edge_steps=None) if parts[0].is_timed_by_its_input else latest
        edges = np.concatenate([*(part.edges[:-1] for part in parts), [self.end.step]])
        stream = _joined([part.stream for part in parts])
        return replace(
            latest,
            stream=stream if is_regular else stream._with(onsets=edges[:-1] * latest.model.numerics.dt),
            learning=np.concatenate([part.learning for part in parts]),
            interventions=_merged([it for part in parts for it in part.interventions]),
            first_element=0,
            edge_steps=None if is_regular else edges,
        )

    def _continued(self, drive: Drive, protocol: Protocol, standing: Mapping[str, Any]) -> Drive:
        """With what the earlier parts leave to this one."""
        end, edges, events = self.end, drive.edge_steps, drive.events
        if not end.elements and not standing:
            return drive
        driven = tuple(dict.fromkeys(end.driven + drive.driven))
        if drive.driven:
            kinds, adds = np.array([driven.index(it) for it in drive.driven]), events["kind"] >= Stimulus.ADD
            events["kind"][adds] = Stimulus.ADD + kinds[events["kind"][adds] - Stimulus.ADD]
        overhang = end.overhang.copy()
        overhang["step"][overhang["kind"] >= Stimulus.ADD] = edges[0]  # they end as the next element begins
        events = in_order([overhang, *self._lasting_into(protocol, edges), events])
        own = {end.step: end.changes, int(edges[0]): standing}
        own |= {stage.step: {**standing, **stage.changes} for stage in drive.stages}
        return replace(drive, events=events, driven=driven, stages=tuple(Stage(*it) for it in own.items()))

    def _edges(self, protocol: Protocol) -> tuple[Indices, float | None]:
        model, dt = protocol.model, protocol.model.numerics.dt
        if protocol.stream.onsets is None:
            lengths = lengths_in_intervals(protocol)
            if self.end.intervals is None:
                return self.end.step + regular_edges(model, np.cumsum(np.append(0, lengths))), None
            intervals = np.cumsum(np.append(self.end.intervals, lengths))
            return regular_edges(model, intervals), intervals[-1]
        edges = edge_steps(protocol)
        if 0 < edges[0] < self.end.step:
            raise InputError(
                f"This input's first onset is at {edges[0] * dt / ms:g} ms, but the simulation has reached "
                f"{self.end.step * dt / ms:g} ms. Count onsets from its start, or from 0 to begin now."
            )
        edges = edges if edges[0] else self.end.step + edges
        steps(edges[-1] * dt, dt)  # refuses a run that is too long
        return edges, None

    def _last_stimulus(self, protocol: Protocol, edges: Indices) -> Protocol | None:
        """It is followed by a pause, which stands for whatever comes before the next stimulus."""
        if not protocol.model.timing.input_rate:
            return None
        if not (shown := np.flatnonzero(~protocol.stream.pauses)).size:
            return self.end.stimulus and self._with_end(self.end.stimulus, edges[0])
        last = int(shown[-1])
        stream = protocol.stream._taking(np.array([last, PAUSE]), None)
        own_edges = edges[last : min(last + 2, len(edges) - 1)]
        return replace(protocol, stream=stream, first_element=self.end.elements + last, edge_steps=own_edges)

    @staticmethod
    def _with_end(stimulus: Protocol, next_onset: int) -> Protocol:
        """Its element ends when the next begins, which may be known only from a later part."""
        assert stimulus.edge_steps is not None
        return replace(stimulus, edge_steps=np.append(stimulus.edge_steps, next_onset)[:2])

    def _lasting_into(self, protocol: Protocol, edges: Indices) -> list[NDArray[np.void]]:
        """A stimulus can outlast its part, until the next one begins."""
        if self.end.stimulus is None:
            return []
        stimulus = self._with_end(self.end.stimulus, edges[0])
        cut = edges[np.argmax(np.append(~protocol.stream.pauses, True))]
        own_edges = np.append(edge_steps(stimulus), cut)
        spikes = lasting_spikes(stimulus, own_edges, untimed_rows(stimulus.stream))
        return [own[own["step"] >= self.end.step] for own in spikes]


def _shifted(it: Any, first: int, elements: int) -> Intervention:
    return replace(it, first=first + it.first, end=first + min(it.end or elements, elements))


def _merged(interventions: Sequence[Any]) -> tuple[Intervention, ...]:
    """A change that one part after another made is one change."""
    merged: list[Any] = []
    latest: dict[str, int] = {}
    for it in interventions:
        before = merged[latest[it.key]] if isinstance(it, Change) and it.key in latest else None
        if before is not None and (before.value, before.end) == (it.value, it.first):
            merged[latest[it.key]] = replace(before, end=it.end)
            continue
        if isinstance(it, Change):
            latest[it.key] = len(merged)
        merged.append(it)
    return tuple(merged)


def _joined(streams: Sequence[Stream]) -> Stream:
    """Without onsets."""
    firsts, timed = np.cumsum([0, *map(len, streams)]), dict[str, list[Spikes]]()
    for first, stream in zip(firsts, streams, strict=False):
        own: Mapping[str, Spikes] = getattr(stream, "spikes", {})
        for line, spikes in own.items():
            timed.setdefault(line, []).append(spikes._replace(element=spikes.element + first))
    joined = (TimedStream if timed else Stream)._joined(streams)
    joined = joined._with(series_range=streams[-1].series_range, series_context=streams[-1].series_context)
    if not timed:
        return joined
    return joined._with(
        spikes={line: Spikes(*map(np.concatenate, zip(*own, strict=True))) for line, own in timed.items()}
    )
