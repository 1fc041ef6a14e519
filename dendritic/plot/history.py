"""One segment through a run: its voltage, and the permanence of each of its synapses."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from brian2 import mV, second
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Indices
from dendritic.model.circuit import ZONES
from dendritic.plot import style
from dendritic.plot.cells import permanence_colours
from dendritic.plot.results import codes_of
from dendritic.results.levels import SpikingResult
from dendritic.translation.comparison import Comparison, main_level
from dendritic.values.connectome import lowest_connected
from dendritic.values.recording import SegmentProbe
from dendritic.values.segment_trace import SegmentTrace

#: A source of fewer than this share of the rows has no room for its name.
_LEAST_NAMED_SHARE = 0.04
#: Of the axes. The voltage has the rest.
_SYNAPSES_HEIGHT = 0.7


def segment_history(
    result: SpikingResult | Comparison,
    ax: Axes | None = None,
    *,
    cell: int | None = None,
    segment: int | None = None,
    zone: str = "basal",
) -> Axes:
    """A row for each axon that ever had a synapse on one segment, below that segment's voltage.

    `segment` is an id. The default is the one with the most conducting synapses at its end, on `cell` if
    that is given. If no `SegmentProbe` recorded it, the run is repeated.
    """
    if not isinstance(level := main_level(result), SpikingResult):
        raise InputError("The binary level has no voltages. Use simulate or compare.")
    arguments.choice(zone, "`zone`", ZONES)
    cell = None if cell is None else arguments.whole(cell, "`cell`", high=level.model.cells - 1)
    segment = None if segment is None else arguments.whole(segment, "`segment`")
    trace = _chosen(level, cell, segment, zone)
    ax = style.axes(ax, height=4.6)
    _draw_synapses(ax, level, trace)
    above = ax.inset_axes((0, _SYNAPSES_HEIGHT + 0.04, 1, 0.96 - _SYNAPSES_HEIGHT), sharex=ax)
    above.plot(np.asarray(trace.time / second), np.asarray(trace.voltage / mV), color=style.INK, lw=0.6)
    above.spines[["top", "right"]].set_visible(False)
    above.tick_params(labelbottom=False)
    above.set_ylabel("voltage (mV)")
    ax.set_title(f"{zone} segment {trace.id} of cell {trace.cell}")
    ax.set_xlim(float(level.recording.first_step * level.recording.dt), float(trace.time[-1]))
    return ax


def _chosen(result: SpikingResult, cell: int | None, segment: int | None, zone: str) -> SegmentTrace:
    def fitting(traces: Iterable[object]) -> list[SegmentTrace]:
        in_zone = [it for it in traces if isinstance(it, SegmentTrace) and it.zone == zone]
        return [it for it in in_zone if cell in (None, it.cell) and segment in (None, it.id)]

    traces = fitting(result.recording.segment_traces) or fitting(
        result.probe(SegmentProbe([_likeliest_cell(result, segment, zone) if cell is None else cell]))
    )
    if not traces:
        raise InputError(f"Cell {cell} never had {'a' if segment is None else 'that'} {zone} segment.")
    least = lowest_connected(result.model.learning.connected_permanence)
    return max(traces, key=lambda trace: int(np.sum(trace.permanence[:, -1:] >= least)))


def _likeliest_cell(result: SpikingResult, segment: int | None, zone: str) -> int:
    segments = getattr(result.connectome, zone)
    conducting = np.bincount(segments.synapse_segment, result.connectome.connected(segments), len(segments))
    if not (candidates := np.flatnonzero((segments.id == segment) | (segment is None))).size:
        raise InputError(
            f"The run ended without {'a' if segment is None else 'that'} {zone} segment. Give `cell`."
        )
    return int(segments.cell[candidates[conducting[candidates].argmax()]])


def _draw_synapses(ax: Axes, result: SpikingResult, trace: SegmentTrace) -> None:
    """The axons are grouped by the symbol in whose columns they begin, and then by how long they lasted."""
    names, source = _sources(result, trace)
    edges = np.append(np.asarray(trace.changes / second), float(trace.time[-1]))
    order = np.lexsort((-np.nan_to_num(trace.permanence) @ np.diff(edges), source))
    mesh = ax.pcolormesh(
        edges,
        np.arange(len(order) + 1),
        trace.permanence[order],
        cmap=permanence_colours(result.model.learning.connected_permanence),
        norm=Normalize(0, 1),
        rasterized=True,
    )
    ax.figure.colorbar(
        mesh, ax=ax, label="permanence (blue is connected)", shrink=_SYNAPSES_HEIGHT, anchor=(0, 0)
    )
    counts = np.bincount(source, minlength=len(names))
    ends, is_named = np.cumsum(counts), counts >= max(1, _LEAST_NAMED_SHARE * len(order))
    labels = [f"{name} ({count})" for name, count in zip(names, counts, strict=True)]
    ax.set_yticks((ends - counts / 2)[is_named], np.array(labels)[is_named])
    for end in ends[is_named][:-1]:
        ax.axhline(end, color=style.INK, lw=0.4)
    ax.tick_params(axis="y", left=False)
    rows = max(len(order), 1)
    ax.set(ylim=(rows, rows - rows / _SYNAPSES_HEIGHT), xlabel="time (s)")
    ax.spines["left"].set_bounds(0, rows)
    ax.set_ylabel("presynaptic axons, by symbol", y=_SYNAPSES_HEIGHT / 2)


def _sources(result: SpikingResult, trace: SegmentTrace) -> tuple[list[str], Indices]:
    """Their names, and for each axon the number of its own. A symbol with few of them counts as "other"."""
    codes = codes_of(result) if trace.zone == "basal" else {}
    columns, names = trace.axons // result.model.layer.cells_per_column, list[str]()
    source = np.full(len(columns), -1)
    for symbol, own in codes.items():
        if (is_own := np.isin(columns, own) & (source < 0)).sum() >= max(
            1, _LEAST_NAMED_SHARE * len(columns)
        ):
            source[is_own] = len(names)
            names.append(style.plain(symbol, 12))
    return [*names, "other" if names else "all"], np.where(source < 0, len(names), source)
