"""What a run of either level returns."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
from brian2 import Quantity, ms
from numpy.typing import ArrayLike, NDArray

from dendritic.base import arguments
from dendritic.base.display import Brief
from dendritic.base.errors import InputError, ValidityWarning
from dendritic.base.rows import Flags, Floats, Indices, Rows
from dendritic.engine.runtime import probes as probing
from dendritic.engine.runtime.engine import Engine
from dendritic.engine.runtime.run import Run
from dendritic.model import Model
from dendritic.results import frames
from dendritic.results.anatomy import Anatomy
from dendritic.results.decode import currents_after, decode, during, soon_after_onset
from dendritic.results.selection import Selection, Where, one_element
from dendritic.spiking.populations import PRINCIPAL
from dendritic.stimulus.encode import encode
from dendritic.stimulus.timing import edge_steps
from dendritic.tasks.codes import checked_codes, symbol_columns
from dendritic.values.activity import Activity
from dendritic.values.columns import ColumnActivity
from dendritic.values.connectome import Connectome
from dendritic.values.forecast import Forecast
from dendritic.values.protocol import Protocol
from dendritic.values.recording import PLATEAU_CURRENTS, Probe, Recording, layout
from dendritic.values.stream import Stream

if TYPE_CHECKING:
    from pandas import DataFrame

#: Lower odds would round to 0.
_LEAST_E_FOLDS = -700


@dataclass(frozen=True, eq=False, repr=False)
class Result(Brief):
    """`connectome` is the one that the run ended with. `forecast` is there if the run was asked for one."""

    _protocol: Protocol = field(repr=False)
    connectome: Connectome = field(repr=False)
    forecast: Forecast | None = field(default=None, repr=False, kw_only=True)

    _kinds: ClassVar[tuple[str, ...]] = ("scores", "cells")

    def _facts(self) -> dict[str, object]:
        return {
            "model": self.model.name,
            "layer": f"{self.model.layer.columns} x {self.model.layer.cells_per_column}",
            "elements": len(self._protocol.stream),
            "seed": str(self.seed),
        }

    @property
    def model(self) -> Model:
        """The model as it ran, with the sizes and thresholds of the connectome that it started from."""
        return self._protocol.model

    @property
    def stream(self) -> Stream:
        return self._protocol.stream

    @property
    def seed(self) -> int:
        return self._protocol.seed

    @property
    def activity(self) -> Activity:
        raise NotImplementedError

    def predicted_symbols(self, after: int = -1) -> set[str]:
        """The known symbols with most of their columns predicted after an element.

        A negative `after` counts back from the end, leaving out pauses.
        """
        return self._symbols_in(self.activity.predicted[one_element(after, self.stream, "`after`")])

    def expected_symbols(self, after: int = -1) -> set[str]:
        """As `predicted_symbols`, for what apical feedback leads the layer to expect."""
        return self._symbols_in(self.activity.expected[one_element(after, self.stream, "`after`")])

    def expectation(self, after: int = -1, codes: Mapping[str, ArrayLike] | None = None) -> dict[str, float]:
        """Each symbol's share of what the layer expects after an element, the likeliest first.

        The symbols are those with plateaus in most of their columns. A column's primed cells add their odds,
        and a symbol counts as the median of its columns. The shares sum to 1, unless nothing is expected.
        `codes` gives each symbol's columns, for a `Stream` with columns of your own.
        """
        own = self._codes if codes is None else checked_codes(codes, self.model.layer)
        activity = self._known_activity or self.activity  # the latter says what was not recorded
        element, layer = one_element(after, self.stream, "`after`"), self.model.layer
        cells = np.union1d(activity.predicted[element], activity.expected[element])
        of_column = np.bincount(cells // layer.cells_per_column, self._odds(element, cells), layer.columns)
        odds = {symbol: np.median(of_column[own[symbol]]) for symbol in _mostly(of_column > 0, own)}
        total = sum(odds.values())
        return {it: float(odds[it] / total) for it in sorted(odds, key=lambda it: (-odds[it], it))}

    def _odds(self, element: int, cells: Indices) -> Floats:
        """How strongly each of these primed cells stands for the element after this one."""
        return np.ones(len(cells))

    def to_frame(
        self, kind: str = "scores", *, population: str = PRINCIPAL, **where: Unpack[Where]
    ) -> DataFrame:
        """A pandas table of "scores", active "cells", or a spiking run's "spikes" or "plateaus".

        `symbol`, `element`, `column` and `time` select a part of the run.
        """
        frames.check_table(kind, self._kinds, population)
        return frames.frame(self._columns(kind, population, self._selection(where)), self.stream)

    def _columns(self, kind: str, population: str, chosen: Selection) -> frames.Columns:
        if kind == "scores":
            return self._timing(chosen) | self._scores(chosen)
        return frames.cells(self.activity.active, chosen, self.model.layer.cells_per_column)

    def _timing(self, chosen: Selection) -> frames.Columns:
        onsets = chosen.edges[chosen.elements] * float(self.model.numerics.dt / ms)
        return {"element": chosen.elements, "onset_ms": onsets, "pause": self.stream.pauses[chosen.elements]}

    def _scores(self, chosen: Selection) -> frames.Columns:
        if chosen.columns is not None:
            raise InputError("Scores are of the whole layer, so they cannot be selected by `column`.")
        scores = {name: self._score(name)[chosen.elements] for name in ("precision", "recall")}
        for name in ("value", "predicted", "anomaly") if self.forecast else ():
            scores[name] = getattr(self.forecast, name)[chosen.elements]
        activity = self._known_activity
        return scores | ({} if activity is None else frames.counts(activity, chosen.elements))

    @property
    def _known_activity(self) -> Activity | None:
        """None if too little was recorded to tell the predictions."""
        return self.activity

    def _score(self, name: str) -> Floats:
        """The precision or the recall of each element."""
        return getattr(self._known_activity or self.activity, name)

    @cached_property
    def _edge_steps(self) -> Indices:
        return edge_steps(self._protocol)

    def _selection(self, where: Where) -> Selection:
        return Selection.of(self.model, self.stream, self._edge_steps, where)

    def _check_whole(self, purpose: str) -> None:
        """Only a result from a folder of the first release lacks anything."""

    def _symbols_in(self, cells: Indices) -> set[str]:
        marked = np.zeros(self.model.layer.columns, bool)
        marked[cells // self.model.layer.cells_per_column] = True
        return _mostly(marked, self._codes)

    @cached_property
    def _codes(self) -> dict[str, Indices]:
        return {symbol: symbol_columns(symbol, self.model) for symbol in self._protocol.connectome.symbols}


@dataclass(frozen=True, eq=False, repr=False)
class BinaryResult(Result):
    """What `run_binary` returns: the cells' states at each element, and the `connectome` at the end."""

    _activity: Activity = field(repr=False)
    _run_seconds: float = field(repr=False)

    @property
    def activity(self) -> Activity:
        return self._activity

    @cached_property
    def by_column(self) -> ColumnActivity:
        driven = self.activity.active_columns if self.stream.has_afferents else self.stream.columns
        return ColumnActivity.of(self.model.layer.cells_per_column, driven, self.activity.active)


@dataclass(frozen=True, eq=False, repr=False)
class SpikingResult(Result):
    """What `simulate` returns: the `recording`, the `activity` decoded from it, and the last `connectome`."""

    recording: Recording = field(repr=False)
    plain: bool
    _is_repeatable: bool = field(default=True, repr=False)

    _kinds = ("scores", "cells", "spikes", "plateaus")

    def _facts(self) -> dict[str, object]:
        spikes = self.recording.entries.get("spikes")
        return super()._facts() | {"spikes": None if spikes is None else len(spikes)}

    def _columns(self, kind: str, population: str, chosen: Selection) -> frames.Columns:
        if kind == "spikes":
            return frames.spikes(self.recording, chosen, population)
        if kind == "cells":
            return frames.cells(self.active_cells, chosen, self.model.layer.cells_per_column)
        if kind == "plateaus":
            return frames.plateaus(self.recording, chosen, self.model.layer.cells_per_column)
        return super()._columns(kind, population, chosen)

    @cached_property
    def activity(self) -> Activity:
        return self._decoded(self.recording)

    @cached_property
    def _known_activity(self) -> Activity | None:
        recording = self.recording
        missing = {"spikes", "plateaus", "apical_plateaus", "winners"} - recording.entries.keys()
        if self.model.is_judged_by_columns and not self._knows_columns:
            return None
        if not missing:
            return self.activity
        # No score or figure rests on the winners, and without feedback there are no apical plateaus.
        if missing - ({"winners"} if self._protocol.uses_feedback else {"winners", "apical_plateaus"}):
            return None
        entries = {**recording.entries, **{name: np.zeros(0, layout(name)) for name in missing}}
        return self._decoded(replace(recording, entries=entries))

    @property
    def _knows_columns(self) -> bool:
        needed = {"spikes", "inputs"} if self.stream.has_afferents else {"spikes"}
        return needed <= self.recording.entries.keys()

    def _odds(self, element: int, cells: Indices) -> Floats:
        if PLATEAU_CURRENTS not in self.recording.entries:
            return super()._odds(element, cells)
        amps = currents_after(self.recording, element, cells)
        e_folds = amps / float(self.model.translation.current_per_e_fold)
        return np.exp(np.maximum(e_folds - e_folds.max(initial=0), _LEAST_E_FOLDS))

    def _decoded(self, recording: Recording) -> Activity:
        by_column = self.by_column if self.model.is_judged_by_columns else None
        return decode(recording, self.model.layer.cells_per_column, by_column)

    @cached_property
    def by_column(self) -> ColumnActivity:
        """It needs the spikes to have been recorded, and with afferents the inputs too."""
        recording = self.recording
        driven = during(recording, recording.inputs) if self.stream.has_afferents else self.stream.columns
        window = self.model.translation.response_window
        active = soon_after_onset(recording, recording.spikes, window) if window else self.active_cells
        return ColumnActivity.of(self.model.layer.cells_per_column, driven, active)

    @cached_property
    def spontaneous_rate(self) -> Quantity | None:
        """A pyramidal cell's mean rate in the elements that do not drive its column; None if all do."""
        recording, layer, driven = self.recording, self.model.layer, self.by_column.driven
        steps = np.diff(recording.edge_steps[1:], prepend=recording.first_step)
        idle_steps = int(steps @ (layer.columns - driven.sizes)) * layer.cells_per_column
        spikes = recording.spikes
        is_evoked = driven.holds(recording.element_of(spikes), spikes.index // layer.cells_per_column)
        return np.sum(~is_evoked) / (idle_steps * recording.dt) if idle_steps else None

    def _anatomy(self, element: int) -> Anatomy:
        model = self._protocol.model_during(element)  # the same object wherever the same changes hold
        if id(model) not in self._anatomies:
            self._anatomies[id(model)] = Anatomy(self._protocol, model)
        return self._anatomies[id(model)]

    @cached_property
    def _anatomies(self) -> dict[int, Anatomy]:
        return {}

    @cached_property
    def active_cells(self) -> Rows:
        """`activity.active`, which needs only the spikes to have been recorded."""
        return during(self.recording, self.recording.spikes)

    def probe(self, probes: Probe | Sequence[Probe]) -> tuple[Any, ...]:
        """Traces after the fact. The run is repeated, exactly, as far as the last element asked for.

        Each `Probe` gives a `Trace`. After those, each segment that a `SegmentProbe` saw gives a
        `SegmentTrace`.
        """
        edges, probes = self._edge_steps, arguments.several(probes, "`probes`", Probe)
        circuit = self._protocol.circuit
        requests = [probing.request(probe, edges, circuit) for probe in probes]
        if not requests:
            return ()
        with self._rerun(int(np.searchsorted(edges, max(r.stop for r in requests))), requests) as run:
            recording = run.recording(edges)
        return recording.traces + recording.segment_traces

    @contextmanager
    def _rerun(self, elements: int, requests: Sequence[probing.Request] = ()) -> Iterator[Run]:
        """The same run again, as it stands after so many elements."""
        self._check_whole("repeat the run")
        if not self._is_repeatable:
            raise InputError(
                "This result cannot be run again, as it is a part of a run or had your own Brian2 objects. "
                "Probe the Simulation's whole result, or use a StateMonitor."
            )
        protocol, drive = self._protocol, encode(self._protocol)
        engine, first = Engine(protocol.model, drive, plain=self.plain), self.recording.entries.get("spikes")
        with Run(engine, drive, protocol.connectome, self.seed, record=["spikes"]) as run:
            run.add_probes(requests)
            run.advance(drive, int(drive.edge_steps[elements]))
            if first is not None:
                _warn_if_unlike(first[first["step"] < run.step], run.logs()["spikes"])
            yield run


def _mostly(is_marked: Flags, codes: Mapping[str, Indices]) -> set[str]:
    return {symbol for symbol, columns in codes.items() if is_marked[columns].mean() > 0.5}


def _warn_if_unlike(first: NDArray[np.void], again: NDArray[np.void]) -> None:
    if not np.array_equal(np.sort(first["index"]), np.sort(again["index"])):
        warnings.warn(
            "When it was run again, this result fired other cells, as it may under another release or on "
            "another processor. The traces are of the new run. Repeat the whole run, with its probes.",
            ValidityWarning,
            stacklevel=5,
        )
