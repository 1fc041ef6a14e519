"""Stimuli that last: for how long each element drives its input lines, in a model with an `input_rate`."""

import warnings

import numpy as np
from brian2 import ms

from dendritic.base.draws import Purpose, uniform
from dendritic.base.errors import InputError, ValidityWarning
from dendritic.base.rows import Floats, Indices, Rows, ranges
from dendritic.engine.runtime.drive import Stimulus, stimuli
from dendritic.values.protocol import Protocol

#: An overlap below this share of a duration is taken for rounding, or for a screen's late frame.
_SLACK = 0.05


def driven_seconds(protocol: Protocol, edges: Indices) -> Floats:
    """For each element. One ends with its duration, or when the next stimulus begins if that is sooner.

    One without a duration lasts until the next element, pause or not, and at most `longest_interval`.
    """
    model, stream = protocol.model, protocol.stream
    if not model.timing.input_rate:
        return np.zeros(len(stream))
    if stream.origin.duration_fault:
        raise InputError(f"{stream.origin.duration_fault} The model {model.name} needs the durations.")
    default = np.minimum(np.diff(edges) * float(model.numerics.dt), float(model.timing.longest_interval))
    given = default if stream.durations is None else np.asarray(stream.durations)
    return np.minimum(np.where(np.isnan(given), default, given), _room(protocol, edges)) * ~stream.pauses


def periods(protocol: Protocol, edges: Indices) -> Indices:
    """The most spikes that an input line fires during each element."""
    count = np.ceil(driven_seconds(protocol, edges) * float(protocol.model.timing.input_rate))
    return np.maximum(count, 1).astype(np.int64)


def later_spikes(protocol: Protocol, edges: Indices, kind: Stimulus, rows: Rows) -> np.ndarray:
    """After its spike at the onset, a line fires at a random moment in each further period of the rate."""
    rate, dt = float(protocol.model.timing.input_rate), float(protocol.model.numerics.dt)
    if not rate:
        return stimuli(kind, np.zeros(0))
    later = (periods(protocol, edges) - 1)[rows.row_of_value]
    element, line = np.repeat(rows.row_of_value, later), np.repeat(rows.values, later)
    period = ranges(np.ones_like(later), later)
    keys = kind, protocol.first_element + element, line, period
    latency = (period + uniform(protocol.seed, Purpose.JITTER, *keys)) / rate
    is_on = latency < driven_seconds(protocol, edges)[element]
    return stimuli(kind, (edges[element] + np.floor(latency / dt))[is_on], line[is_on])


def warn_of_overlaps(protocol: Protocol, edges: Indices, stacklevel: int) -> None:
    stream = protocol.stream
    if stream.durations is None or not protocol.model.timing.input_rate:
        return
    given, room = np.asarray(stream.durations), _room(protocol, edges)
    if (cut := np.flatnonzero((given * (1 - _SLACK) > room) & ~stream.pauses)).size:
        first = cut[0]
        hint = " In a file, durations are in seconds." if given[first] > 100 * room[first] else ""
        warnings.warn(
            f"Element {first} lasts {given[first] / float(ms):g} ms, but the next stimulus begins after "
            f"{room[first] / float(ms):g} ms, and ends it. That cuts {cut.size:,} of {len(stream):,} "
            f"elements short.{hint}",
            ValidityWarning,
            stacklevel=stacklevel,
        )


def _room(protocol: Protocol, edges: Indices) -> Floats:
    """The seconds from each onset to that of the next stimulus, or to the end of the run."""
    stops = np.append(edges[:-1][~protocol.stream.pauses], edges[-1])
    following = stops.take(np.searchsorted(stops, edges[:-1], side="right"), mode="clip")
    return (following - edges[:-1]) * float(protocol.model.numerics.dt)
