"""The raster: spikes, and the plateaus that foretell them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
from brian2 import ms
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Floats, Indices, distinct
from dendritic.plot import style
from dendritic.plot.results import codes_of
from dendritic.plot.rows import ColumnRows
from dendritic.results.levels import BinaryResult, SpikingResult
from dendritic.results.selection import Selection, Where
from dendritic.spiking.populations import PRINCIPAL
from dendritic.translation.comparison import Comparison, Level, main_level

#: An element is named only if it has room for so many characters.
_LEAST_NAME = 2
#: From this number on, labels are so wide that an axis has room for only a few.
_LONG_LABEL = 10_000


class _Fired(NamedTuple):
    x: Floats
    element: Indices
    cell: Indices


class _Spells(NamedTuple):
    name: str
    colour: str
    start: Floats
    stop: Floats
    cell: Indices


def raster(
    result: Level | Comparison, ax: Axes | None = None, *, population: str = PRINCIPAL, **where: Unpack[Where]
) -> Axes:
    """Each spike of a `population`, over the whole run or the part chosen by `where`.

    Pyramidal cells are drawn column by column, with their plateaus, and columns that do nothing are left out.
    The binary level has no time, so its active and predicted cells are drawn by element.
    """
    level = main_level(result)
    chosen = level._selection(where)
    if not chosen.elements.size or (chosen.columns is not None and not chosen.columns.size):
        raise InputError("No part of the run meets that selection, so there is nothing to draw.")
    is_principal = arguments.instance(population, "`population`", str) == PRINCIPAL
    if isinstance(level, BinaryResult):
        if not is_principal:
            raise InputError(f"The binary level has no population {population}. Use simulate or compare.")
        edges, span = np.arange(len(level.stream) + 1) - 0.5, chosen.elements[[0, -1]] + [-0.5, 0.5]
        fired, spells = _of_binary(level, chosen)
    else:
        step_ms = float(level.recording.dt / ms)
        edges, span = chosen.edges * step_ms, np.array([chosen.start, chosen.stop]) * step_ms
        spikes = level.recording.spikes_of(population)
        spikes = chosen.of_spikes(spikes, level.recording.populations[population][1])
        fired = _Fired(spikes.step * step_ms, chosen.element_of(spikes.step), spikes.index)
        spells = _plateaus(level, chosen, step_ms) if is_principal else []
    ax = style.axes(ax)
    if isinstance(level, SpikingResult) and not is_principal:
        members = level.recording.populations[population][0]
        style.marks(ax, fired.x, fired.cell, style.INTERNEURON, f"{population} spike", markersize=5)
        ax.set(ylim=(members - 0.5, -0.5), ylabel=f"{population} cell")
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    else:
        _draw_cells(ax, level, chosen, fired, spells)
    is_timed = isinstance(level, SpikingResult)
    ax.set(xlim=span, xlabel="time (ms)" if is_timed else "element")
    ax.xaxis.set_major_locator(
        MaxNLocator("auto" if span[-1] < _LONG_LABEL else 4, steps=[1, 2, 5, 10], integer=not is_timed)
    )
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    _name_elements(ax, level, chosen.elements, np.clip(edges, *span), fired)
    style.legend(ax)
    return ax


def _of_binary(level: BinaryResult, chosen: Selection) -> tuple[_Fired, list[_Spells]]:
    activity, size = level.activity, level.model.layer.cells_per_column
    element, cell = chosen.of_cells(activity.active, size)
    with_previous = np.union1d(chosen.elements, chosen.elements[chosen.elements > 0] - 1)
    spells = []
    for name, colour, rows in (
        ("apically expected", style.EXPECTED, activity.expected),
        ("predicted", style.PREDICTED, activity.predicted),
    ):
        after, cells = replace(chosen, elements=with_previous).of_cells(rows, size)
        spells.append(_Spells(name, colour, after + 0.2, after + 1.0, cells))
    return _Fired(element.astype(float), element, cell), spells


def _plateaus(level: SpikingResult, chosen: Selection, step_ms: float) -> list[_Spells]:
    """Those that are going on at any time in the chosen elements."""
    spells, size = [], level.model.layer.cells_per_column
    for log, name, colour in (
        ("apical_plateaus", "apical plateau", style.EXPECTED),
        ("plateaus", "basal plateau", style.PREDICTED),
    ):
        if log not in level.recording.entries:
            continue
        every = getattr(level.recording, log)
        own = replace(
            every, entries=every.entries[(every.step < chosen.stop) & (every.stop_step > chosen.start)]
        )
        first = np.searchsorted(chosen.elements, chosen.element_of(own.step))
        is_kept = first < np.searchsorted(chosen.elements, chosen.element_of(own.stop_step - 1), side="right")
        if chosen.columns is not None:
            is_kept &= np.isin(own.index // size, chosen.columns)
        start, stop = own.step[is_kept] * step_ms, own.stop_step[is_kept] * step_ms
        spells.append(_Spells(name, colour, start, stop, own.index[is_kept]))
    return spells


def _draw_cells(ax: Axes, level: Level, chosen: Selection, fired: _Fired, spells: list[_Spells]) -> None:
    layer, activity = level.model.layer, level._known_activity
    size = layer.cells_per_column
    columns = fired.cell // size
    if activity is None:
        evoked = np.ones(len(columns), bool)
        kinds = [(evoked, style.INK, "spike")]
    else:
        evoked = activity.active_columns.holds(fired.element, columns)
        bursts = activity.bursting.holds(fired.element, columns)
        kinds = [
            (~evoked, style.FAINT, "background spike"),
            (bursts, style.BURSTING, "fired in a burst"),
            (evoked & ~bursts, style.INK, "fired in a predicted column"),
        ]
    in_play = distinct(np.concatenate([columns[evoked], *(it.cell // size for it in spells)]))
    if chosen.columns is not None or not in_play.size:
        in_play = np.arange(layer.columns) if chosen.columns is None else chosen.columns
    rows = ColumnRows(in_play, codes_of(level), layer.columns)

    def height(cells: Indices) -> Floats:
        return np.add(rows.place_of(cells // size), (cells % size + 0.5) / size)

    row_points = ax.bbox.height * 72 / ax.figure.dpi / len(rows)
    thickness = float(np.clip(max(0.6 * row_points / size, min(0.5 * row_points, 1.5)), 0.4, 6))
    for name, colour, start, stop, cells in spells:
        if cells.size:
            gaps = np.full(len(cells), np.nan)
            x, y = np.column_stack([start, stop, gaps]).ravel(), np.repeat(height(cells), 3)
            is_many = len(cells) > style.MOST_VECTOR_MARKS
            ax.plot(x, y, color=colour, lw=thickness, solid_capstyle="butt", label=name, rasterized=is_many)
    element_points = ax.bbox.width * 72 / ax.figure.dpi / (np.ptp(chosen.elements) + 1)
    for is_kind, colour, name in kinds:
        is_drawn = is_kind & (rows.place_of(columns) >= 0)
        width = np.clip(element_points, 0.5, 1 if colour == style.FAINT else 2.5)
        look = {"markersize": 1.5 * thickness + 0.5, "markeredgewidth": width}
        style.marks(ax, fired.x[is_drawn], height(fired.cell[is_drawn]), colour, name, **look)
    ax.hlines(rows.bounds[1:], 0, 1, transform=ax.get_yaxis_transform(), color=style.EMPTY, lw=0.8, zorder=0)
    ax.set_ylim(len(rows), 0)
    rows.label(ax.yaxis)


def _name_elements(ax: Axes, level: Level, elements: Indices, edges: Floats, fired: _Fired) -> None:
    """Where there is room: each one's symbol and, as marks may hide each other, its number of spikes."""
    widths = edges[elements + 1] - edges[elements]
    room = np.median(widths) / np.ptp(ax.get_xlim()) * style.characters_across(ax)
    if room < _LEAST_NAME:
        return
    names = style.short_names([level.stream.labels[element] for element in elements], int(room))
    counts = np.bincount(fired.element, minlength=len(edges))[elements]
    if room > len(str(counts.max())):
        names = [f"{name}\n{count}" for name, count in zip(names, counts, strict=True)]
        what = "spikes" if isinstance(level, SpikingResult) else "cells"
        ax.annotate(
            what, (0, 1), (-3, 4), "axes fraction", "offset points", ha="right", va="bottom", size="small"
        )
    style.name_spans(ax, edges[elements], edges[elements + 1], names)
