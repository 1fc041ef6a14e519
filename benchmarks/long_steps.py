"""What long steps change: each model at 2048 x 32 on set II's synapses, beside short steps throughout."""

import numpy as np
from brian2 import Hz, mV
from rich.console import Console
from rich.table import Table
from speed import ELEMENTS, load, set_ii, with_short_steps

import dendritic

SILENT_ELEMENTS = 40
PATCHED = range(0, 2048 * 32, 1024)


def measure(model, task):
    words = list(task["source"].encode(model).columns)
    result = dendritic.simulate(
        model,
        dendritic.Stream(words + [[]] * SILENT_ELEMENTS),
        connectome=task["connectome"],
        learning=False,
        probes=dendritic.Probe(PATCHED, first=ELEMENTS + 4),
    )
    recording, width = result.recording, model.layer.cells_per_column
    driven = [
        np.isin(cells // width, columns).sum() / len(columns)
        for cells, columns in zip(result.active_cells, words, strict=False)
        if len(columns)
    ]
    is_sparse = np.array(driven) < width / 3
    stray = np.sum(recording.element_of(recording.spikes) >= ELEMENTS)
    return list(result.active_cells), {
        "membrane SD (mV)": np.std(recording.traces[0]["v_soma"] / mV, axis=1).mean(),
        "spontaneous rate (Hz)": stray / model.cells / (SILENT_ELEMENTS * model.timing.interval) / Hz,
        "cells in a column, if sparse": np.mean(driven, where=is_sparse),
        "cells in a column, if not": np.mean(driven, where=~is_sparse),
    }


if __name__ == "__main__":
    table = Table("model", "figure", "long steps", "short steps")
    for name in ("paper", "slice", "cortex"):
        (cells, figures), (true_cells, true_figures) = (
            measure(model, set_ii(name)) for model in (load(name), with_short_steps(load(name)))
        )
        same = sum(map(np.array_equal, cells, true_cells))
        table.add_row(name, "elements with the same active cells", str(same), str(len(cells)))
        for figure in figures if name == "cortex" else ():
            table.add_row(name, figure, f"{figures[figure]:.4f}", f"{true_figures[figure]:.4f}")
    Console().print(table)
