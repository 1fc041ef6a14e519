"""run.npz: what a result holds beyond the folder's other files, so that it can be loaded and run again."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
from brian2 import Quantity, amp, second, volt
from brian2.units.fundamentalunits import get_dimensions, get_or_create_dimension

from dendritic.base.rows import Rows
from dendritic.base.storage import Arrays, write_arrays
from dendritic.engine.runtime.probes import Conditions, Request, source_of, trace_of
from dendritic.export.activity_files import read_activity, read_spikes
from dendritic.model.files import stored_model
from dendritic.model.units import SI_BASES
from dendritic.report.forecast import forecasts
from dendritic.report.levels import AnyResult, Levels
from dendritic.report.summary import described
from dendritic.results.levels import BinaryResult, SpikingResult
from dendritic.spiking.group import Address
from dendritic.translation.causes.kinds import Cause, Divergence
from dendritic.translation.comparison import Comparison
from dendritic.values import interventions
from dendritic.values.connectome import Connectome, load_connectome
from dendritic.values.forecast import Forecast
from dendritic.values.interventions import Change, Inject, Intervention, Silence
from dendritic.values.origin import Origin
from dendritic.values.protocol import CellDeath, Protocol
from dendritic.values.recording import LAYOUTS, Recording, Trace, in_present_layout
from dendritic.values.spike_trains import Spikes, TimedStream
from dendritic.values.stream import Stream

RUN = "run.npz"
#: The connectomes that the run began with and that a comparison's binary level ended with. Each is written
#: only if it differs from connectome.npz.
_START, _BINARY_END = "start_connectome.npz", "binary_connectome.npz"

Facts = dict[str, Any]
_LINES, _TIMES = ("columns", "afferents", "feedback"), ("onsets", "durations")


def write_run(levels: Levels, model_text: str, folder: Path) -> None:
    """The model is kept here too, as model.toml is the user's to edit."""
    protocol, end = levels.main._protocol, levels.main.connectome
    arrays: dict[str, Any] = {"learning": protocol.learning}
    facts: Facts = {
        "model": model_text,
        "seed": protocol.seed,
        "has_own_edges": protocol.edge_steps is not None and levels.spiking is not None,
        "death": protocol.death and asdict(protocol.death),
        "interventions": [_intervention_facts(it) for it in protocol.interventions],
        "stream": _put_stream(protocol.stream, arrays),
    }
    if levels.binary:
        facts["binary"] = {"run_seconds": levels.binary._run_seconds}
    if levels.spiking:
        facts["spiking"] = _put_spiking(levels.spiking, arrays)
    for level, forecast in forecasts(levels).items():
        facts[level]["forecast"] = _put_forecast(forecast, arrays, f"{level}/forecast")
    if both := levels.comparison:
        facts["divergences"] = [described(it) for it in both.divergences]
        facts["parting"] = both.parting and described(both.parting)
    write_arrays(folder / RUN, {"facts": np.bytes_(json.dumps(facts)), **arrays})
    for name, connectome in ((_START, protocol.connectome), (_BINARY_END, both and both.binary.connectome)):
        if connectome and connectome != end:
            connectome.save(folder / name)


def read_run(folder: Path, files: Collection[str]) -> AnyResult:
    """`files` are those that belong to the result."""
    arrays, end = Arrays.read(folder / RUN), load_connectome(folder / "connectome.npz")
    facts = dict(json.loads(arrays["facts"].item()))
    start, binary_end = (load_connectome(folder / it) if it in files else end for it in (_START, _BINARY_END))
    protocol = _protocol(facts, arrays, start)

    def binary() -> BinaryResult:
        activity, seconds = read_activity(folder, protocol.model), facts["binary"]["run_seconds"]
        return BinaryResult(
            protocol, binary_end, activity, seconds, forecast=_forecast(facts, arrays, "binary")
        )

    def spiking() -> SpikingResult:
        own = facts["spiking"]
        spikes = read_spikes(folder, protocol.model)[0] if "spikes.npz" in files else {}
        recording, forecast = _recording(own, arrays, protocol, spikes), _forecast(facts, arrays, "spiking")
        return SpikingResult(protocol, end, recording, own["plain"], own["repeatable"], forecast=forecast)

    if "divergences" not in facts:
        return spiking() if "spiking" in facts else binary()
    parting = facts["parting"] and read_divergence(facts["parting"])
    return Comparison(binary(), spiking(), tuple(map(read_divergence, facts["divergences"])), parting)


def read_divergence(facts: Facts) -> Divergence:
    element, cell, columns = (int(facts[key]) for key in ("element", "cell", "columns"))
    return Divergence(element, Cause(facts["cause"]), cell, facts["evidence"], columns)


def _protocol(facts: Facts, arrays: Arrays, start: Connectome) -> Protocol:
    return Protocol(
        stored_model(facts["model"], Path(RUN)),
        _stream(facts["stream"], arrays),
        start,
        arrays["learning"],
        facts["seed"],
        facts["death"] and CellDeath(**facts["death"]),
        tuple(map(_intervention, facts["interventions"])),
        edge_steps=arrays["edge_steps"] if facts.get("has_own_edges") else None,
    )


def _recording(facts: Facts, arrays: Arrays, protocol: Protocol, spikes: dict[str, Any]) -> Recording:
    """`facts` are the spiking level's, and `spikes` the logs that spikes.npz holds."""
    return Recording(
        protocol.model.numerics.dt,
        arrays["edge_steps"],
        {
            name: in_present_layout(name, arrays[f"log/{name}"]) if name in LAYOUTS else spikes[name]
            for name in facts["recorded"]
        },
        tuple(_trace(own, arrays, f"trace/{k}", protocol) for k, own in enumerate(facts["traces"])),
        facts["run_seconds"] * second,
        facts["peak_bytes"],
        _tuples(facts["populations"]),
        facts.get("first_step", 0),
    )


def _forecast(facts: Facts, arrays: Arrays, level: str) -> Forecast | None:
    if (own := facts[level].get("forecast")) is None:
        return None
    value, predicted, anomaly, *baselines = arrays[f"{level}/forecast"]
    return Forecast(
        own["steps"], value, predicted, anomaly, dict(zip(own["baselines"], baselines, strict=True))
    )


def _put_forecast(forecast: Forecast, arrays: dict[str, Any], place: str) -> Facts:
    arrays[place] = np.array(
        [forecast.value, forecast.predicted, forecast.anomaly, *forecast.baselines.values()]
    )
    return {"steps": forecast.steps, "baselines": list(forecast.baselines)}


def _put_stream(stream: Stream, arrays: dict[str, Any]) -> Facts:
    for line in _LINES:
        rows = getattr(stream, line)
        arrays |= {f"input/{line}_indptr": rows.indptr, f"input/{line}": rows.values}
    for name in _TIMES:
        if (times := getattr(stream, name)) is not None:
            arrays[f"input/{name}"] = np.asarray(times)
    timed = stream.spikes if isinstance(stream, TimedStream) else {}
    for line, spikes in timed.items():
        arrays |= {f"input/spikes/{line}/{name}": values for name, values in spikes._asdict().items()}
    others = {it.name: getattr(stream, it.name) for it in fields(Stream) if it.name not in _LINES + _TIMES}
    return {**others, "origin": asdict(stream.origin), "timed_lines": list(timed)}


def _stream(facts: Facts, arrays: Arrays) -> Stream:
    own = _tuples(facts)
    own["origin"] = Origin(**own["origin"])
    own |= {line: Rows(arrays[f"input/{line}_indptr"], arrays[f"input/{line}"]) for line in _LINES}
    own |= {name: arrays[f"input/{name}"] * second for name in _TIMES if f"input/{name}" in arrays}
    if not (lines := own.pop("timed_lines")):
        return Stream([])._with(**own)
    spikes = {it: Spikes(*(arrays[f"input/spikes/{it}/{name}"] for name in Spikes._fields)) for it in lines}
    return TimedStream([])._with(**own, spikes=spikes)


def _tuples(value: Any) -> Any:
    """JSON gives every tuple back as a list."""
    if isinstance(value, dict):
        return {key: _tuples(item) for key, item in value.items()}
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _intervention_facts(it: Intervention) -> Facts:
    facts = {key: value for key, value in interventions.facts(it).items() if key != "text"}
    if isinstance(it, Inject):  # unrounded, for the sake of a rerun
        facts |= {"amplitude": float(it.amplitude), "is_current": it.is_current}
    return facts


def _intervention(facts: Facts) -> Intervention:
    own = dict(facts)
    if "amplitude" in own:
        own["amplitude"] *= amp if own.pop("is_current") else volt
    return {"change": Change, "silence": Silence, "inject": Inject}[own.pop("kind")](**own)


def _put_spiking(result: SpikingResult, arrays: dict[str, Any]) -> Facts:
    recording = result.recording
    arrays["edge_steps"] = recording.edge_steps
    arrays |= {f"log/{name}": entries for name, entries in recording.entries.items() if name in LAYOUTS}
    return {
        "plain": bool(result.plain),
        "repeatable": result._is_repeatable,
        "recorded": list(recording.entries),
        "run_seconds": float(recording.run_time),
        "peak_bytes": recording.peak_bytes,
        "first_step": recording.first_step,
        "populations": dict(recording.populations),
        "traces": [_put_trace(trace, arrays, f"trace/{k}") for k, trace in enumerate(recording.traces)],
    }


def _put_trace(trace: Trace, arrays: dict[str, Any], place: str) -> Facts:
    """The constants go with the samples, so that a loaded trace gives currents too."""
    conditions, request, samples = source_of(trace)
    arrays |= {f"{place}/cells": request.cells, f"{place}/segments": request.segments}
    arrays |= {f"{place}/{group}.{name}": values for (group, name), values in samples.items()}
    return {
        "steps": (request.start, request.stop),
        "population": request.population,
        "variables": list(samples),
        "constants": [
            (
                int(step),
                {
                    key: (float(it), [get_dimensions(it).get_dimension(base) for base in SI_BASES])
                    for key, it in values.items()
                },
            )
            for step, values in conditions.stages
        ],
    }


def _trace(facts: Facts, arrays: Arrays, place: str, protocol: Protocol) -> Trace:
    model, (start, stop) = protocol.model, facts["steps"]
    stages = [
        (step, {key: Quantity(it, dim=get_or_create_dimension(dims)) for key, (it, dims) in values.items()})
        for step, values in facts["constants"]
    ]
    request = Request(start, stop, arrays[f"{place}/cells"], arrays[f"{place}/segments"], facts["population"])
    samples = {Address(group, name): arrays[f"{place}/{group}.{name}"] for group, name in facts["variables"]}
    return trace_of(Conditions(protocol.circuit, stages, protocol.seed), request, samples, model.numerics.dt)
