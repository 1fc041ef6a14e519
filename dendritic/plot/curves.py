"""Learning and agreement over a whole run, in a bounded number of points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Flags, Floats, Indices
from dendritic.plot import style
from dendritic.translation.comparison import Comparison, Level, levels_of, main_level
from dendritic.values.activity import smoothed
from dendritic.values.columns import SPARSENESS
from dendritic.values.stream import Stream

_MOST_POINTS = 1000
#: The paper's smoothing takes some 400 stimuli to settle, which would hide what a shorter run learns.
_LONG_RUN = 2000
_MEANINGS = {
    "recall": "recall",
    "precision": "precision",
    "cells": "cells fired in a column",
    "overlap": "cells on both / on either",
}


def learning(
    result: Level | Comparison,
    ax: Axes | None = None,
    *,
    score: str = "recall",
    window: int | None = None,
    label: str | None = None,
) -> Axes:
    """Each stimulus's "recall" or "precision", its "cells" fired in a column, or the levels' "overlap".

    The first two are smoothed over the last `window` stimuli; by default a twentieth of the run, or in a long
    one as in the paper's Fig. 6. With a `label`, they take the next colour, so that runs can share `ax`.
    """
    levels, stream = levels_of(result), main_level(result).stream
    arguments.choice(score, "`score`", _MEANINGS)
    if score in ("recall", "precision"):
        ax = _draw_scores(ax, levels, score, window, label)
    elif window is not None or label is not None:
        raise InputError(f"`window` and `label` are for recall and precision, and not for {score}.")
    elif score == "cells":
        ax = _draw_cells(ax, levels)
    elif isinstance(result, Comparison):
        ax = _draw_overlap(ax, result)
    else:
        raise InputError("The overlap is between two levels, so it needs the result of compare.")
    if score != "cells":
        ax.set_ylim(-0.03, 1.03)
    ax.update_datalim([(0, 0), (max(len(stream) - 1, 1), 0)])
    ax.margins(x=0.01)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.set(xlabel="element", ylabel=_MEANINGS[score])
    style.legend(ax)
    return ax


def usual_window(stream: Stream) -> int | None:
    """None is the paper's smoothing. An input that repeats gets whole passes, lest the curve ripple."""
    stimuli = [stream.labels[element] for element in np.flatnonzero(~stream.pauses)]
    if len(stimuli) >= _LONG_RUN:
        return None
    window = max(1, len(stimuli) // 20)
    period = next((p for p in range(1, len(stimuli) // 4 + 1) if stimuli[p:] == stimuli[:-p]), 1)
    return max(1, round(window / period)) * period


def bin_size(stream: Stream) -> int:
    """The elements that one mark of "cells" or "overlap" stands for."""
    return -(-len(stream) // _MOST_POINTS)


def _draw_scores(
    ax: Axes | None, levels: dict[str, Level], score: str, window: int | None, label: str | None
) -> Axes:
    stream = next(iter(levels.values())).stream
    window = usual_window(stream) if window is None else arguments.whole(window, "`window`", low=1)
    label = None if label is None else style.plain(arguments.instance(label, "`label`", str), 60)
    curves = {name: level._score(score) for name, level in levels.items()}
    stimuli = np.flatnonzero(~stream.pauses)
    shown = np.unique(np.linspace(0, len(stimuli) - 1, _MOST_POINTS).astype(int))

    def smooth(scores: Floats | Flags) -> Floats:
        if window is None:
            return smoothed(scores[stimuli].astype(float))[shown]
        sums, first = np.append(0, np.cumsum(scores[stimuli])), np.maximum(shown + 1 - window, 0)
        return (sums[shown + 1] - sums[first]) / (shown + 1 - first)

    ax = style.axes(ax)
    for name, scores in curves.items():
        is_beneath = name == "binary" and len(curves) > 1
        colour = None if label else style.BURSTING if is_beneath else style.INK
        named = name if label is None else f"{label}, {name}" if len(curves) > 1 else label
        marker = "o" if len(shown) == 1 else ""
        ax.plot(
            stimuli[shown],
            smooth(scores),
            color=colour,
            lw=3.5 if is_beneath else 1.4,
            label=named,
            marker=marker,
        )
    if stream.pauses[: stimuli[-1]].any():
        ceiling = float(np.mean(can_be_predicted(stream)))
        ax.axhline(ceiling, color=style.FAINT, lw=1, ls="--", label=f"ceiling ({ceiling:.2f})", zorder=1)
    return ax


def can_be_predicted(stream: Stream) -> Flags:
    """For each stimulus, whether it follows another. The others open a sequence."""
    is_stimulus = ~stream.pauses
    return np.append(False, is_stimulus[:-1])[is_stimulus]


def _draw_cells(ax: Axes | None, levels: dict[str, Level]) -> Axes:
    *others, main = levels.values()
    own, size = main.by_column, bin_size(main.stream)
    ax, cells = style.axes(ax), own.cells_per_column
    for counted, colour, name in (
        (own.is_expected, style.CONFIRMED, "expected"),
        ((own.driven.sizes > 0) & ~own.is_expected, style.BURSTING, "not expected"),
    ):
        _dots(ax, _binned(own.cells_fired, counted, size, np.mean), colour, name, 4)
    for binary in (level.by_column for level in others):
        for counted in (binary.is_expected, binary.is_surprise):
            _dots(ax, _binned(binary.cells_fired, counted, size, np.mean), style.INK, "binary level", 1.5)
    if own.tells_bursts:
        ax.axhline(cells / SPARSENESS, color=style.FAINT, lw=1, ls="--", label="a quarter of the column")
    ax.set_ylim(-0.03 * cells, 1.03 * cells)
    return ax


def _draw_overlap(ax: Axes | None, comparison: Comparison) -> Axes:
    """Elements at which both levels are empty would agree for nothing, and are left out."""
    stream = comparison.spiking.stream
    ax, size = style.axes(ax), bin_size(stream)
    if size > 1:
        lowest = _binned(comparison.active_overlap, ~stream.pauses, size, np.min)
        ax.plot(*lowest, color=style.FAINT, lw=1, label="active cells, worst stimulus")
    for overlap, counted, colour, name, width in (
        (comparison.predicted_overlap, comparison._either_predicts, style.PREDICTED, "predicted cells", 5),
        (comparison.active_overlap, ~stream.pauses, style.INK, "active cells", 2),
    ):
        _dots(ax, _binned(overlap, counted, size, np.mean), colour, name, width)
    struck = np.unique([divergence.element // size * size for divergence in comparison.divergences])
    style.marks(ax, struck, 0, style.DIFFERS, "first cause", markersize=8)
    if comparison.parting:
        ax.axvline(comparison.parting.element, color=style.TUFT, lw=1, ls="--", label="the synapses part")
    return ax


def _dots(ax: Axes, points: tuple[Indices, Floats], colour: str, name: str, width: float) -> None:
    style.marks(ax, *points, colour, name, marker="o", markersize=width, markeredgewidth=0)


def _binned(
    values: Floats, counted: Flags, size: int, reduce: Callable[[Floats], float]
) -> tuple[Indices, Floats]:
    """The start of each run of `size` elements in which some are counted, and one figure for those."""
    starts = np.unique(np.flatnonzero(counted) // size) * size
    return starts, np.array([reduce(values[at : at + size][counted[at : at + size]]) for at in starts])
