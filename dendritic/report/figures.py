"""The page's charts of a whole run, all from `dendritic.plot`."""

from __future__ import annotations

from functools import partial

from dendritic import plot
from dendritic.model.library import paper_circuit
from dendritic.report.chart import Chart, chart
from dendritic.report.levels import Levels
from dendritic.values.recording import spike_log

WINDOW = 10
_MOST_ADDED = 6


def rasters(levels: Levels) -> list[Chart]:
    """The start of the run beside its end, which shows what learning changed."""
    count = len(levels.main.stream)
    if levels.spiking and "spikes" not in levels.spiking.recording.entries:
        return []
    parts = {"The whole run": slice(None)}
    if count > WINDOW:
        shown = min(WINDOW, count // 2 + count % 2)
        parts = {
            f"The first {shown} elements": slice(shown),
            f"The last {shown} elements": slice(-shown, None),
        }
    return [chart(title, partial(plot.raster, levels.main, element=it), 300) for title, it in parts.items()]


def added_rasters(levels: Levels) -> list[Chart]:
    """The last elements' spikes in each recorded population that the `paper` circuit lacks."""
    if levels.spiking is None:
        return []
    recording, last = levels.spiking.recording, min(WINDOW, len(levels.main.stream))
    names = [it for it in recording.populations if it not in paper_circuit()["populations"]]
    return [
        chart(
            f"{name}: {len(recording.spikes_of(name)):,} spikes in all; those of the last {last} elements",
            partial(plot.raster, levels.spiking, population=name, element=slice(-last, None)),
        )
        for name in [it for it in names if spike_log(it) in recording.entries][:_MOST_ADDED]
    ]


def curve(levels: Levels, score: str, title: str) -> Chart:
    return chart(title, partial(plot.learning, levels.comparison or levels.main, score=score))
