"""binary.npz and spikes.npz, which the result folders of every release hold alike."""

from __future__ import annotations

import zipfile
from pathlib import Path

import numpy as np
from brian2 import ms
from numpy.typing import NDArray

from dendritic.base.rows import Indices
from dendritic.base.storage import Arrays, blaming, write_arrays
from dendritic.export.contents import recorded_populations
from dendritic.model import Model
from dendritic.spiking.populations import PRINCIPAL
from dendritic.values.activity import Activity
from dendritic.values.recording import Recording, layout, spike_log

#: The rows of an `Activity` in their order, by their names in the file.
_ROWS = {"active": "active", "predictive": "predicted", "expected": "expected", "winner": "winners"}
_SPIKES_AT_A_TIME = 2**20


def write_activity(activity: Activity, folder: Path) -> None:
    arrays: dict[str, Indices] = {}
    for stored, name in _ROWS.items():
        rows = getattr(activity, name)
        arrays |= {f"{stored}_indptr": rows.indptr, f"{stored}_cells": rows.values}
    write_arrays(folder / "binary.npz", arrays)


def read_activity(folder: Path, model: Model) -> Activity:
    arrays = Arrays.read(folder / "binary.npz")
    with blaming(folder / "binary.npz"):
        rows = [arrays.rows(f"{stored}_indptr", f"{stored}_cells") for stored in _ROWS]
    return Activity(model.layer.cells_per_column, *rows)


def write_spikes(recording: Recording, folder: Path) -> None:
    path, step_ms = folder / "spikes.npz", float(recording.dt / ms)
    spikes = {
        "" if name == PRINCIPAL else f"{name}_": recording.spikes_of(name)
        for name in recorded_populations(recording)
    }
    cells = {f"{prefix}cell": own.index for prefix, own in spikes.items()}
    write_arrays(path, {**cells, "onset_ms": recording.edge_steps[:-1] * step_ms})
    for prefix, own in spikes.items():
        _append_times(path, f"{prefix}time_ms.npy", own.step, step_ms)


def _append_times(path: Path, name: str, steps: Indices, step_ms: float) -> None:
    """The steps are mapped from disk, and their times need not fit in memory either."""
    with zipfile.ZipFile(path, "a") as archive, archive.open(name, "w", force_zip64=True) as file:
        header = {"descr": np.dtype(float).str, "fortran_order": False, "shape": (len(steps),)}
        np.lib.format.write_array_header_1_0(file, header)
        for first in range(0, len(steps), _SPIKES_AT_A_TIME):
            file.write((steps[first : first + _SPIKES_AT_A_TIME] * step_ms).tobytes())


def read_spikes(folder: Path, model: Model) -> tuple[dict[str, NDArray[np.void]], Indices]:
    """Each population's log, and the step at which each element begins."""
    arrays, logs = Arrays.read(folder / "spikes.npz"), {}

    def steps(name: str) -> Indices:
        return np.rint(arrays[name] / float(model.numerics.dt / ms)).astype(np.int64)

    with blaming(folder / "spikes.npz"):
        for prefix in [name.removesuffix("time_ms") for name in arrays if name.endswith("time_ms")]:
            log, cells = spike_log(prefix[:-1] or PRINCIPAL), arrays[f"{prefix}cell"]
            logs[log] = np.empty(len(cells), layout(log))
            logs[log]["step"], logs[log]["index"] = steps(f"{prefix}time_ms"), cells
        return logs, steps("onset_ms")
