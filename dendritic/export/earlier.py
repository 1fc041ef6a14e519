"""The folders of release 0.1, which kept neither the input nor any event but pyramidal spikes.

What they hold is given back, and a question about anything else is refused with the reason.
"""

from __future__ import annotations

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NoReturn

import numpy as np
from brian2 import Quantity, second
from numpy.typing import NDArray

from dendritic.base.errors import InputError
from dendritic.base.rows import Floats, Indices, Rows
from dendritic.export.activity_files import read_activity, read_spikes
from dendritic.export.run_file import read_divergence
from dendritic.model import Model, load_model
from dendritic.report.levels import AnyResult
from dendritic.report.summary import Summary
from dendritic.results.decode import during
from dendritic.results.levels import BinaryResult, Result, SpikingResult
from dendritic.tasks.codes import symbol_columns
from dendritic.translation.comparison import Comparison
from dendritic.translation.difference import ConnectomeDifference
from dendritic.values.connectome import Connectome, load_connectome
from dendritic.values.protocol import CellDeath, Protocol
from dendritic.values.recording import Events, Recording, spike_log
from dendritic.values.stream import Stream

Table = list[dict[str, str]]


def _refuse(purpose: str) -> NoReturn:
    raise InputError(
        f"This result is from a folder of release 0.1, which kept too little to {purpose}. "
        "Run it again: summary.json has the command and the seed."
    )


class _Partial(Result):
    def _check_whole(self, purpose: str) -> None:
        _refuse(purpose)


class EarlierRecording(Recording):
    """Without spikes the onsets were not kept either, and `edge_steps` has only the run's two ends."""

    @property
    def onsets(self) -> Quantity:
        return super().onsets if self.entries else _refuse("give its onsets")

    def spikes_of(self, population: str) -> Events:
        return Events(self._recorded(spike_log(population)), self.dt)

    def _recorded(self, name: str) -> NDArray[np.void]:
        return self.entries[name] if name in self.entries else _refuse(f"give its {name.replace('_', ' ')}")


class EarlierBinaryResult(_Partial, BinaryResult):
    @cached_property
    def connectome(self) -> Connectome:
        """Reached only if the instance has none of its own."""
        _refuse("give the binary level's synapses, which differ from the spiking level's")


@dataclass(frozen=True, eq=False, repr=False)
class EarlierSpikingResult(_Partial, SpikingResult):
    _stored_scores: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def stream(self) -> Stream:
        return self._protocol.stream if self.recording.entries else _refuse("tell its input")

    def _score(self, name: str) -> Floats:
        return (
            self._stored_scores[name]
            if name in self._stored_scores
            else _refuse(f"give each element's {name}")
        )

    @cached_property
    def _edge_steps(self) -> Indices:
        return self.recording.edge_steps


@dataclass(frozen=True, eq=False, repr=False)
class EarlierComparison(Comparison):
    _elements: Table
    _difference: ConnectomeDifference

    @cached_property
    def active_overlap(self) -> Floats:
        return _numbers(self._elements, "active_overlap")

    @cached_property
    def predicted_overlap(self) -> Floats:
        return _numbers(self._elements, "predicted_overlap")

    @property
    def _either_predicts(self) -> NDArray[np.bool_]:
        return self.binary.activity.predicted.sizes + _numbers(self._elements, "spiking_predicted_cells") > 0

    @cached_property
    def connectome_difference(self) -> ConnectomeDifference:
        return self._difference


def load_earlier(folder: Path, summary: Summary) -> AnyResult:
    model, end = load_model(folder / "model.toml"), load_connectome(folder / "connectome.npz")
    if summary["kind"] == "binary":
        activity = read_activity(folder, model)
        protocol = _protocol(summary, model, end, activity.active)
        return EarlierBinaryResult(protocol, end, activity, summary["run_seconds"])
    recording = _recording(folder, summary, model)
    if summary["kind"] == "simulate":
        if recording.entries:
            protocol = _protocol(summary, model, end, during(recording, recording.spikes), recording)
        else:
            protocol = _protocol(summary, model, end, Rows.empty(summary["elements"]))
        return EarlierSpikingResult(protocol, end, recording, summary["plain"])

    activity, elements = read_activity(folder, model), _table(folder / "elements.csv")
    labels = [row["symbol"].removeprefix("'") for row in elements]
    protocol = _protocol(summary, model, end, activity.active, recording, labels)
    scores = {name: _numbers(elements, f"spiking_{name}") for name in ("precision", "recall")}
    binary = EarlierBinaryResult(protocol, end, activity, float("nan"))
    difference = ConnectomeDifference(**summary["connectome_difference"])
    if not difference.identical:
        del vars(binary)["connectome"]
    causes = [row | {"columns": row["columns_struck"]} for row in _table(folder / "divergences.csv")]
    return EarlierComparison(
        binary,
        EarlierSpikingResult(protocol, end, recording, summary["plain"], _stored_scores=scores),
        tuple(map(read_divergence, causes)),
        summary["parting"] and read_divergence(summary["parting"]),
        elements,
        difference,
    )


def _recording(folder: Path, summary: Summary, model: Model) -> Recording:
    has_spikes, dt = "spikes.npz" in summary["files"], model.numerics.dt
    logs, onsets = read_spikes(folder, model) if has_spikes else ({}, np.zeros(1, int))
    edges = np.append(onsets, round(summary["model_seconds"] / float(dt)))
    sizes = {"pyramidal": (model.cells, model.layer.cells_per_column)}
    return EarlierRecording(
        dt, edges, logs, (), summary["run_seconds"] * second, summary["peak_bytes"], sizes
    )


def _protocol(
    summary: Summary,
    model: Model,
    end: Connectome,
    active: Rows,
    recording: Recording | None = None,
    labels: list[str] | None = None,
) -> Protocol:
    """The columns that fired stand for the input. Failing `labels`, a symbol is known by its columns.

    Its connectome and its learning flags stand in for ones that were not kept, so it must never be run.
    """
    columns = active.grouped(model.layer.cells_per_column)
    if len(columns) != summary["elements"]:
        raise ValueError(f"{len(columns)} elements, where summary.json has {summary['elements']}")
    if labels is None:
        named = {tuple(symbol_columns(symbol, model).tolist()): symbol for symbol in end.symbols}
        labels = [named.get(tuple(row.tolist()), "") for row in columns]
    stream = Stream(columns, labels=labels, onsets=recording and recording.onsets, symbols=end.symbols)
    learning = np.full(len(stream), summary["learning_elements"] > 0)
    death = summary["cell_death"] and CellDeath(**summary["cell_death"])
    return Protocol(model, stream, end, learning, summary["seed"], death)


def _table(path: Path) -> Table:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    except (OSError, csv.Error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None


def _numbers(table: Table, column: str) -> Floats:
    return np.array([float(row[column]) for row in table])
