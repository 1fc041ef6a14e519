"""Voltages: a cell's dendrites and soma, the race in its column, and any trace of the user's own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from brian2 import Quantity, ms, mV
from brian2.units.fundamentalunits import DIMENSIONLESS, get_dimensions
from matplotlib.axes import Axes

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Floats, Indices
from dendritic.plot import style
from dendritic.plot.results import activity_of
from dendritic.results.levels import SpikingResult
from dendritic.results.selection import between, one_element
from dendritic.runs.rig import PatchRecording
from dendritic.spiking.populations import PRINCIPAL
from dendritic.translation.comparison import Comparison, main_level
from dendritic.values.activity import Activity
from dendritic.values.recording import Events, Probe, Trace, spike_log

_NEIGHBOURS, _MOST_NAMED_ROWS = 3, 10
_RACE_MS = 6.0


class Subject(NamedTuple):
    """A cell, at an element and the one before."""

    element: int
    cell: int


def voltages(
    source: SpikingResult | Comparison | Trace | PatchRecording,
    ax: Axes | None = None,
    *,
    cell: int | None = None,
    element: int | None = None,
    race: bool = False,
    variable: str | None = None,
) -> Axes:
    """A cell's soma and strongest segments, at an element and the one before, from an exact rerun.

    What is left out of `cell` and `element` is chosen: the first predicted spike, or else one of a burst.
    With `race`, the milliseconds around that spike are drawn, with its column's other cells. Of a probe's
    trace or a patch recording, every row of one `variable` is drawn, by default `v_soma`.
    """
    race = arguments.flag(race, "`race`")
    if isinstance(source, Trace | PatchRecording):
        if race or cell is not None or element is not None:
            raise InputError("A trace is drawn whole. `cell`, `element` and `race` are for a result.")
        return _draw_rows(ax, source, variable)
    if not isinstance(result := main_level(source), SpikingResult):
        raise InputError("The binary level has no voltages. Use simulate or compare.")
    if variable is not None:
        raise InputError("`variable` is for a trace. Get one from result.probe(dendritic.Probe([cell])).")
    if ax is not None:
        style.axes(ax)  # a wrong one is refused before the rerun
    subject = _chosen(result, cell, element)
    (trace,) = result.probe(probe_of(result, subject))
    return (draw_race if race else draw_dendrites)(style.axes(ax), result, subject, trace)


def fired_by_kind(activity: Activity, element: int) -> dict[str, Indices]:
    """The cells that fired as predicted, and those of bursting columns."""
    fired = activity._without_background[element]
    bursts = np.isin(fired // activity.cells_per_column, activity.bursting[element])
    predicted = np.intersect1d(fired[~bursts], activity.predicted[element - 1] if element else fired[:0])
    return {"predicted": predicted, "bursting": fired[bursts]}


def _chosen(result: SpikingResult, cell: int | None, element: int | None) -> Subject:
    cell = None if cell is None else arguments.whole(cell, "`cell`", high=result.model.cells - 1)
    element = None if element is None else one_element(element, result.stream)
    if cell is not None and element is not None:
        return Subject(element, cell)
    activity, firsts = activity_of(result), dict[str, Subject]()
    for at in range(len(activity)) if element is None else [element]:
        for kind, cells in {**fired_by_kind(activity, at), "any": activity.active[at]}.items():
            if (own := cells if cell is None else cells[cells == cell]).size:
                firsts.setdefault(kind, Subject(at, int(own[0])))
        if "predicted" in firsts:
            break
    if not firsts:
        who = "No cell fired" if cell is None else f"Cell {cell} never fired"
        raise InputError(
            f"{who}{'' if element is None else f' in element {element}'}. Give both `cell` and `element`."
        )
    return firsts.get("predicted") or firsts.get("bursting") or firsts["any"]


def probe_of(result: SpikingResult, subject: Subject) -> Probe:
    """The cell, and then some neighbours: the first to fire, one that stayed silent, and the last to fire."""
    (element, cell), size = subject, result.model.layer.cells_per_column
    column = range(first := cell - cell % size, first + size)
    _, cells = _events(result, "spikes", element, element)
    fired = cells[cells // size == cell // size].tolist()
    silent = [other for other in column if other not in fired and other != cell]
    traced = dict.fromkeys([cell, *fired[:1], *silent[:1], *fired[-1:], *column])
    return Probe(list(traced)[: 1 + _NEIGHBOURS], max(element - 1, 0), element)


def draw_dendrites(ax: Axes, result: SpikingResult, subject: Subject, trace: Trace) -> Axes:
    """`trace` answers `probe_of`."""
    segment, time = result.model.populations["segment"].voltage, _from_onset(result, subject, trace)
    lines = [(f"segment.{segment}", style.PREDICTED, "its strongest basal segment")]
    if result._protocol.uses_feedback:
        lines.append((f"segment.apical_{segment}", style.EXPECTED, "its strongest apical segment"))
        if "v_apical" in trace.variables:
            lines.append(("v_apical", style.TUFT, "its tuft"))
    for variable, colour, name in lines:
        if np.isfinite(voltage := np.asarray(trace[variable][0] / mV)).any():  # a cell may have no segment
            ax.plot(time, voltage, color=colour, label=name)
    _draw_soma(ax, result, subject, trace, slice(None))
    recording, first = result.recording, max(subject.element - 1, 0)
    edges = recording.edge_steps[first : subject.element + 2] - recording.edge_steps[subject.element]
    edges, stream = edges * float(recording.dt / ms), result.stream
    names = [
        "pause" if stream.pauses[shown] else style.plain(stream.labels[shown], 20)
        for shown in range(first, subject.element + 1)
    ]
    style.name_spans(ax, edges[:-1], edges[1:], names)
    ax.set_xlim(edges[0], edges[-1])
    style.legend(ax)
    return ax


def draw_race(ax: Axes, result: SpikingResult, subject: Subject, trace: Trace) -> Axes:
    """`trace` answers `probe_of`."""
    (element, cell), time = subject, _from_onset(result, subject, trace)
    times, cells = _events(result, "spikes", element, element)
    column = cell // result.model.layer.cells_per_column
    inputs, lines = _events(result, "inputs", element, element)
    first_input = min(inputs[lines == column], default=0)  # a spike before it is background
    race = times[np.isin(cells, trace.cells) & (times >= first_input)]
    middle = race[0] if len(race) else min(_RACE_MS, time[-1])
    shown = slice(*np.searchsorted(time, [middle - _RACE_MS, middle + _RACE_MS]) + np.array([0, 1]))
    for row in _somata(result, trace)[1:]:
        name = "other somata of its column"
        ax.plot(time[shown], row[shown], color=style.FAINT, lw=3, alpha=0.5, label=name)
    for name, colour in zip(
        _interneurons(result), (style.INTERNEURON, style.TUFT, style.EXPECTED), strict=False
    ):
        if voltage := result._anatomy(element).voltage_of(name):
            row = np.asarray(trace[f"{name}.{voltage}"][0] / mV)
            ax.plot(time[shown], row[shown], color=colour, label=f"{name} cell")
        # A burst drives a basket cell to threshold within one step, which its voltage cannot show.
        times, columns = _events(result, spike_log(name), element, element)
        _tick(ax, times[columns == column], time[shown], colour, f"{name} spike")
    _draw_soma(ax, result, subject, trace, shown)
    ax.margins(x=0)
    style.legend(ax)
    return ax


def _draw_soma(ax: Axes, result: SpikingResult, subject: Subject, trace: Trace, shown: slice) -> None:
    (element, cell), time = subject, _from_onset(result, subject, trace)[shown]
    ax.plot(time, _somata(result, trace)[0, shown], color=style.INK, label=f"soma of cell {cell}")
    if result._anatomy(element).has_fixed_threshold:
        level = float(result._protocol.model_during(element).cell.v_threshold / mV)
        ax.plot(time[[0, -1]], [level, level], color=style.FAINT, lw=1, ls="--", label="threshold", zorder=1)
    times, cells = _events(result, "spikes", max(element - 1, 0), element)
    _tick(ax, times[cells == cell], time, style.INK, "its spike")
    ax.margins(y=0.1)
    ax.set(xlabel=f"time from the onset of element {element} (ms)", ylabel="voltage (mV)")


def _tick(ax: Axes, spikes: Floats, time: Floats, colour: str, name: str) -> None:
    """A cell is reset at threshold, so its spikes are marked along the top."""
    within = spikes[(spikes >= time[0]) & (spikes <= time[-1])]
    style.marks(
        ax, within, 0.96, colour, name, markersize=8, markeredgewidth=1.5, transform=ax.get_xaxis_transform()
    )


def _from_onset(result: SpikingResult, subject: Subject, trace: Trace) -> Floats:
    return np.asarray((trace.time - result.recording.onsets[subject.element]) / ms)


def _somata(result: SpikingResult, trace: Trace) -> Floats:
    return np.asarray(trace[result.model.populations[PRINCIPAL].voltage] / mV)


def _events(result: SpikingResult, log: str, first: int, last: int) -> tuple[Floats, Indices]:
    """The times, in ms from the onset of element `last`, and the members; none unless they were recorded."""
    recording, edges = result.recording, result.recording.edge_steps
    if log not in recording.entries:
        return np.zeros(0), np.zeros(0, int)
    events = between(Events(recording.entries[log], recording.dt), edges[first], edges[last + 1])
    return (events.step - edges[last]) * float(recording.dt / ms), events.index


def _interneurons(result: SpikingResult) -> list[str]:
    """The populations that have one firing cell in each column."""
    parts = {name: result.model.populations[name] for name in result.recording.populations}
    return [
        name
        for name, it in parts.items()
        if (it.per, it.count) == ("column", 1) and not it.only_with_afferents
    ]


def _draw_rows(ax: Axes | None, source: Trace | PatchRecording, variable: str | None) -> Axes:
    name = "v_soma" if variable is None else arguments.instance(variable, "`variable`", str)
    if variable is None and isinstance(source, Trace) and source.population != PRINCIPAL:
        name = next((key for key, rows in source.variables.items() if rows.dim == mV.dim), name)
    values = source[name]
    unit = _unit_of(values)
    ax, rows = style.axes(ax), np.asarray(values / (1 if unit is None else unit))
    names = (
        [f"cell {cell}" for cell in source.cells]
        if isinstance(source, Trace)
        else [f"trial {trial}" for trial in range(len(rows))]
    )
    for row, label in zip(rows, names, strict=True):
        ax.plot(np.asarray(source.time / ms), row, label=label if len(rows) <= _MOST_NAMED_ROWS else None)
    ax.margins(x=0)
    ax.set(xlabel="time (ms)", ylabel=name if unit is None else f"{name} ({unit!s})")
    style.legend(ax)
    return ax


def _unit_of(values: Quantity) -> Quantity | None:
    if get_dimensions(values) is DIMENSIONLESS:
        return None
    return mV if values.dim == mV.dim else abs(values).max().get_best_unit()
