"""The columns cell by cell at one element, as in the paper's Fig. 2, and the segments of one cell."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Indices, distinct
from dendritic.plot import style
from dendritic.plot.results import activity_of, codes_of
from dendritic.plot.rows import ColumnRows
from dendritic.results.selection import Numbers, chosen_columns, one_element
from dendritic.translation.comparison import Comparison, Level, main_level
from dendritic.values.connectome import Connectome

#: Beyond this many columns, the lines between them would hide the cells.
_MOST_OUTLINED = 130
_LEAST_ROWS, _MOST_NAMED_SEGMENTS = 4, 20


def columns(
    result: Level | Comparison, ax: Axes | None = None, *, element: int = -1, column: Numbers | None = None
) -> Axes:
    """The cells that fired at an `element`, beside those that had been predicted for it.

    The columns are those in `column`, or else those with such a cell. Of a comparison the spiking level is
    drawn, with a cross on each cell that fired on one level alone, unless it is judged by columns.
    """
    level = main_level(result)
    activity, layer, element = activity_of(level), level.model.layer, one_element(element, level.stream)
    size, fired = layer.cells_per_column, activity.active[element]
    predicted, expected = (
        rows[element - 1] if element else fired[:0] for rows in (activity.predicted, activity.expected)
    )
    evoked = activity._without_background[element]
    states = [  # a cell takes the last that it is in
        ("apically expected, but silent", style.EXPECTED, expected),
        ("predicted, but silent", style.PREDICTED, predicted),
        ("background spike", style.FAINT, fired),
        ("fired unpredicted, in no burst", style.INK, evoked),
        ("fired as predicted", style.CONFIRMED, np.intersect1d(evoked, np.union1d(predicted, expected))),
        ("fired in a burst", style.BURSTING, evoked[np.isin(evoked // size, activity.bursting[element])]),
    ]
    disputed = fired[:0]
    if isinstance(result, Comparison) and not level.model.is_judged_by_columns:
        disputed = np.setxor1d(fired, result.binary.activity.active[element])
    in_play = distinct(np.concatenate([evoked, predicted, expected, disputed]) // size)
    shown = in_play if column is None else chosen_columns(column, level.model)
    if not shown.size:
        raise InputError(f"No column fired or was predicted at element {element}. Choose another element.")
    rows = ColumnRows(shown, codes_of(level), layer.columns)
    state = np.zeros(level.model.cells, int)
    for number, (_, _, cells) in enumerate(states, 1):
        state[cells] = number
    grid = state.reshape(layer.columns, size)[rows.order].T

    ax = style.axes(ax, height=3.4)
    colours = ListedColormap([style.EMPTY, *(colour for _, colour, _ in states)])
    is_fine = len(rows) > _MOST_OUTLINED
    ax.pcolormesh(
        grid,
        cmap=colours,
        vmin=-0.5,
        vmax=len(states) + 0.5,
        edgecolors="none" if is_fine else "white",
        lw=0.3,
        rasterized=is_fine,
    )
    for number, (name, colour, _) in enumerate(states, 1):
        if number in grid:
            ax.plot([], [], "s", color=colour, label=name)
    disputed = disputed[rows.place_of(disputed // size) >= 0]
    places = rows.place_of(disputed // size) + 0.5, disputed % size + 0.5
    style.marks(ax, *places, style.DIFFERS, "fired on one level alone", marker="x", markersize=4)
    ax.vlines(rows.bounds[1:-1], 0, size, color=style.FAINT, lw=0.8)
    rows.label(ax.xaxis)
    ax.set_yticks(np.unique([0.5, size - 0.5]), map(str, np.unique([0, size - 1])))
    symbol = style.plain(level.stream.labels[element])
    ax.set(ylim=(size, 0), ylabel="cell in its column", title=f"element {element}{symbol and f' ({symbol})'}")
    style.legend(ax)
    return ax


def segments(
    source: Level | Comparison | Connectome, ax: Axes | None = None, *, cell: int | None = None
) -> Axes:
    """A row for each segment of a `cell`, and a square for each synapse, the most permanent first.

    The default is the cell with the most segments. With a result, a basal segment is named after the symbol
    in whose columns most of its presynaptic cells lie.
    """
    connectome = source if isinstance(source, Connectome) else main_level(source).connectome
    codes = {} if isinstance(source, Connectome) else codes_of(main_level(source))
    zones = {"basal": connectome.basal, "apical": connectome.apical}
    owners = np.concatenate([zone.cell for zone in zones.values()])
    if not owners.size:
        raise InputError("No cell has a segment, as the layer has learned nothing.")
    richest = int(np.bincount(owners).argmax())
    cell = richest if cell is None else arguments.whole(cell, "`cell`", high=connectome.cells - 1)
    if cell not in owners:
        raise InputError(f"Cell {cell} has no segments. Cell {richest} has the most.")
    names, rows = [], []
    for title, zone in zones.items():
        bounds = zone.synapse_indptr
        for number, segment in enumerate(np.flatnonzero(zone.cell == cell)):
            own = slice(bounds[segment], bounds[segment + 1])
            sources = zone.synapse_axon[own] // connectome.cells_per_column
            names.append(f"{title} {number}{_context(sources, codes) if title == 'basal' else ''}")
            rows.append(np.sort(zone.synapse_permanence[own])[::-1])
    grid = np.full((len(rows), max(connectome.activation_threshold + 1, *map(len, rows))), np.nan)
    for line, row in zip(grid, rows, strict=True):
        line[: len(row)] = row

    ax = style.axes(ax, height=min(2.2 + 0.25 * len(rows), 6))
    mesh = ax.pcolormesh(
        grid,
        cmap=permanence_colours(connectome.connected_permanence),
        norm=Normalize(0, 1),
        edgecolors="white",
        lw=0.5,
    )
    ax.figure.colorbar(mesh, ax=ax, label="permanence\n(blue is connected)", aspect=12)
    name = f"threshold: {connectome.activation_threshold} connected synapses"
    ax.axvline(connectome.activation_threshold, color=style.DIFFERS, lw=1.2, ls="--", label=name)
    every = -(-len(rows) // _MOST_NAMED_SEGMENTS)
    ax.set_yticks(np.arange(0, len(rows), every) + 0.5, names[::every])
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    column = cell // connectome.cells_per_column
    spare = max(_LEAST_ROWS - len(rows), 0) / 2
    ax.set(ylim=(len(rows) + spare, -spare), xlabel="synapses", title=f"cell {cell}, in column {column}")
    style.legend(ax)
    return ax


def _context(sources: Indices, codes: dict[str, Indices]) -> str:
    shares = {symbol: np.isin(sources, code).sum() for symbol, code in codes.items()}
    best = max(shares, key=shares.__getitem__, default=None)
    return f", from {style.plain(best, 12)}" if best is not None and 2 * shares[best] > len(sources) else ""


def permanence_colours(connected_permanence: float) -> ListedColormap:
    """Grey for synapses that do not conduct, and blue for those that do."""
    # Each band takes the colour of its upper end, so that a synapse at the bound counts as connected.
    ends = np.arange(1, 1001) / 1000
    grey, blue = colormaps["Greys"](0.15 + 0.5 * ends), colormaps["Blues"](0.3 + 0.7 * ends)
    return ListedColormap(np.where((ends >= connected_permanence)[:, None], blue, grey))
