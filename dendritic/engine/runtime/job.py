"""A circuit, its values and a connectome as the kernel's arrays, and the connectome that it returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from brian2 import ms, mV, second, volt

from dendritic.base.draws import text_key
from dendritic.base.errors import InputError
from dendritic.base.rows import Floats
from dendritic.engine.numerics.noise import fluctuations
from dendritic.engine.numerics.noisy_steps import steps_under_noise
from dendritic.engine.numerics.step_limits import (
    batch_size,
    between_blocks,
    dependants,
    has_local_hooks,
    is_columnar,
    is_fused,
    is_local,
    longest_step,
)
from dendritic.engine.runtime.drive import Drive, steps
from dendritic.model import Model
from dendritic.model.circuit import ZONES
from dendritic.spiking.circuit import Circuit
from dendritic.spiking.constants import Values
from dendritic.spiking.fields import gain_variables
from dendritic.spiking.group import Group
from dendritic.spiking.populations import DISTANCE, REFRACTORY
from dendritic.spiking.scopes import NESTING
from dendritic.spiking.start import first_values
from dendritic.spiking.wiring import Route
from dendritic.values.connectome import PERMANENCE_TOLERANCE, Connectome, Fields, Segments, lowest_connected
from dendritic.values.recording import spike_log
from dendritic.values.sheet import reach_table

Job = dict[str, Any]

#: The seed is handed over in two halves.
SEED_LOW_BITS = 28

_TICK = 1 * ms
#: With fewer steps to a tick, long steps would save nothing.
_LEAST_STEPS_IN_A_TICK = 3
#: A variable's tolerance is the same share of its range as a membrane potential's is of this.
_RANGE_OF_A_POTENTIAL = 20 * mV
_LONGEST_DELAY = 100 * second


def words(names: Iterable[object]) -> Any:
    return np.frombuffer(" ".join(map(str, names)).encode(), np.uint8)


def tick_steps(model: Model) -> int:
    return max(1, int(steps(_TICK, model.numerics.dt)))


def layer(circuit: Circuit, model: Model, values: Values, seed: int) -> Job:
    """Times are in steps, and the rest in SI units."""
    cells, groups = circuit.principal, circuit.groups.values()
    return {
        **{f"value.{key}": float(values[key]) for key in {*circuit.keys, "numerics.dt"}},
        **dict(model.layer),
        **dict(model.learning),
        "dt": model.numerics.dt,
        "tick": tick_steps(model),
        "threads": model.numerics.threads,
        "tolerance": model.numerics.rest_tolerance,
        "relative_tolerance": float(model.numerics.rest_tolerance / _RANGE_OF_A_POTENTIAL),
        "seed_high": seed >> SEED_LOW_BITS,
        "seed_low": seed % 2**SEED_LOW_BITS,
        "populations": words(group.name for group in groups if group.per != "segment"),
        "segments": words([circuit.segments.name]),
        "state": words(
            f"{it.name}.{name}"
            for it in groups
            for name in (it.variables if it.per == "segment" else it.state)
        ),
        "potentials": words(f"{it.name}.{name}" for it in groups for name in it.potentials),
        "alive": words([f"{cells.name}.alive"]),
        "voltage": words([f"{cells.name}.{cells.population.voltage}"]),
        "resting_level": model.ions.E_rest,
        "plateau_level": model.segment.v_plateau,
        "lowest_connected": lowest_connected(model.learning.connected_permanence),
        "permanence_tolerance": PERMANENCE_TOLERANCE,
        "sheet_width": model.topology.sheet_width,
        "basal:reach": reach_table(model),
        "apical:reach": np.zeros(0),
        "basal:axons": model.cells,
        "apical:axons": model.layer.feedback_axons,
    }


def group(
    circuit: Circuit,
    own: Group,
    model: Model,
    values: Values,
    seed: int,
    undrugged: Values,
    *,
    takes_short_cuts: bool,
) -> Job:
    """A group may take long steps only if nothing but the kernel reaches into its members."""
    may_step_long = (
        takes_short_cuts and model.numerics.rest_tolerance > 0 and tick_steps(model) >= _LEAST_STEPS_IN_A_TICK
    )
    is_potential = [own.equations[name].dim is volt.dim for name in own.integrated]
    job: Job = {
        "size": own.size,
        "width": own.width,
        "is_fused": is_fused(own),
        "log": words([spike_log(own.name)]),
        "traced": words(own.traced),
        "integrated": words(own.integrated),
        "ceilings": np.where(is_potential, float(_RANGE_OF_A_POTENTIAL), np.inf),
        "reset_wakes": words(dependants(circuit, own, [it.target for it in own.reset]) if own.reset else []),
    }
    noises = fluctuations(circuit, own, values, undrugged, tick_steps(model))
    job["noises"] = words(it.variable for it in noises)
    for noise in noises:
        job |= {f"{noise.variable}.{key}": value for key, value in noise.entries.items()}
    if own.per == "cell":
        longest = longest_step(circuit, own if noises else replace(own, noises=())) * may_step_long
        stepped = {*own.integrated, *own.uses(own.rates.values())}
        job["stepped"] = words(f"{own.name}.{name}" for name in own.variables if name in stepped)
        job["batch_size"] = batch_size(circuit, own)
        job |= steps_under_noise(circuit, own, values, noises, tick_steps(model), longest)
    if own.per == "segment":
        job["may_step_long"] = may_step_long and longest_step(circuit, own) > 0
        for key, pairs in (("sums", own.sums), ("reads", own.reads)):
            job |= {key: words(pairs), **{f"{key}.{name}": words(pair) for name, pair in pairs.items()}}
    variables = {name: values[key] for name, key in own.constants.items()} | first_values(
        circuit, own, values, seed
    )
    return {
        **{f"{own.name}:{key}": value for key, value in job.items()},
        **{f"{own.name}.{name}": np.asarray(value, float) for name, value in variables.items()},
    }


def poisson(circuit: Circuit, own: Group, model: Model, values: Values) -> Job:
    job: Job = {f"{own.name}:poisson": words(events.variable for events in own.poisson)}
    dt = float(model.numerics.dt)
    for events in own.poisson:
        what = f"The rate of the events of {events.variable}, in the population {own.name} and in Hz,"
        entries = {
            "chance": events.rate.bounded(values, what, 1 / dt) * dt,
            "amount": float(events.amount.value(values)),
            "stream": text_key(f"{own.name}.{events.variable}") % 2**31,
            "wakes": words(dependants(circuit, own, [events.variable])),
        }
        if events.variable in own.clamped:
            entries["unless"] = words([f"{own.name}.{REFRACTORY}"])
        job |= {f"{own.name}:poisson.{events.variable}.{key}": value for key, value in entries.items()}
    return job


def places(circuit: Circuit, values: Values, distances: Floats | None) -> Job:
    """The constants of segments that lie elsewhere than the model's own, by their number in a zone."""
    own = circuit.segments
    if distances is None:
        return {f"{own.name}:placed": words([])}
    usual = first_values(circuit, own, values, None)[DISTANCE]
    found = first_values(
        circuit, own, values, None, {DISTANCE: np.where(np.isnan(distances), usual, distances)}
    )
    differing = {name: value for name, value in found.items() if np.ndim(value)}
    return {f"{own.name}:placed": words(differing)} | {
        f"{own.name}:placed.{name}": it for name, it in differing.items()
    }


def wiring(circuit: Circuit, model: Model, values: Values) -> Job:
    job: Job = {
        "projections": words(circuit.routes),
        "routes": words([*circuit.routes, *(f"rule.{it}" for it in circuit.learning.roots)]),
    }
    routes = {name: _route(circuit, route, model, values) for name, route in circuit.routes.items()}
    # The leader handles these arrivals before the blocks run, so no spike may arrive within its own epoch.
    ahead = [it for it in between_blocks(circuit) if it.target in ZONES or _is_in_a_block(circuit, it.source)]
    longest_epoch = min([tick_steps(model), *(int(routes[it.name]["delay"]) for it in ahead)])
    has_blocks = longest_epoch > 0 and is_columnar(circuit) and has_local_hooks(circuit.learning)
    for name, route in circuit.routes.items():
        entries = routes[name] | {"is_local": has_blocks and is_local(route)}
        job |= {f"projections.{name}:{key}": value for key, value in entries.items()}
    delays = {route.target: routes[name]["delay"] for name, route in circuit.routes.items()}
    return job | {
        "axon_delays": [delays.get(zone, 0) for zone in ZONES],
        "has_blocks": has_blocks,
        "longest_epoch": longest_epoch,
    }


def _is_in_a_block(circuit: Circuit, source: str) -> bool:
    return source in circuit.groups and circuit.groups[source].per != "layer"


def _route(circuit: Circuit, route: Route, model: Model, values: Values) -> Job:
    most = {"probability": 1.0, "failure": 1.0, "utilisation": 1.0, "delay": float(_LONGEST_DELAY)}
    job: Job = {
        key: setting.bounded(values, f"The {key} of the projection {route.name}", most.get(key, np.inf))
        for key, setting in route.settings.items()
    }
    if not job["utilisation"]:
        raise InputError(f"The utilisation of the projection {route.name} must be above 0.")
    sizes = {
        "input": model.layer.columns,
        "feedback": model.layer.feedback_axons,
        "afferents": model.pooler.afferents,
    }
    sizes |= {name: it.size for name, it in circuit.groups.items()}
    sources = sizes[route.source]
    units = {"cell": sources, "column": model.layer.columns}.get(route.connect, 1)
    written = [statement.target for statement in route.on_pre]
    return job | {
        "delay": steps(job["delay"] * second, model.numerics.dt),
        "source": words([route.source]),
        "target": words([route.target]),
        "learned": route.connect == "learned",
        "stream": text_key(route.name) % 2**31,
        "sources": sources,
        "sources_in_unit": sources // units,
        "targets_in_unit": sizes.get(route.target, 0) // units,
        "wakes": words(dependants(circuit, circuit.groups[route.group], written) if route.group else []),
    }


def rule(circuit: Circuit, model: Model, values: Values) -> Job:
    learning, cells = circuit.learning, circuit.principal
    settings = {
        key: setting.bounded(values, f"The rule's `{key}`", 1 if key == "permanence" else np.inf)
        for key, setting in learning.settings.items()
    }
    spans = {key: int(steps(value * second, model.numerics.dt)) for key, value in settings.items()}
    job: Job = {
        "hooks": words(learning.roots),
        "growth.permanence": settings["permanence"],
        "growth.window": spans["window"],
        "growth.equally_recent": spans["equally_recent"],
        "rule.every": max(spans["every"], bool(learning.rule.every)),
        "rule.wakes": words(dependants(circuit, cells, cells.state)),
    }
    for scope in (*NESTING, "axon"):
        names = learning.stored(scope)
        row = [learning.initial[name].value(values) if name in learning.initial else 0 for name in names]
        for name in np.array(names)[~np.isfinite(row)]:
            raise InputError(f"The initial value of {name}, in the rule, is not a number.")
        job[f"rule.is_dated.{scope}"] = is_dated = any(
            learning.names[name].kind == "decaying" for name in names
        )
        job[f"rule.initial.{scope}"] = np.array(row + [0] * is_dated, float)
    return job


def driven(circuit: Circuit, drive: Drive) -> Job:
    """The variables that stimuli add to, and those whose values come from outside."""
    job: Job = {"driven": words(drive.driven)}
    for address in drive.driven:
        job[f"{address}:wakes"] = words(dependants(circuit, circuit.groups[address.group], [address.name]))
    if drive.field_gains is not None:
        job |= {str(address): drive.field_gains for address in gain_variables(circuit)}
    return job


def synapses(connectome: Connectome, *, afferents: bool) -> Job:
    job: Job = {}
    for name, zone in (("basal", connectome.basal), ("apical", connectome.apical)):
        job[f"{name}:cell"], job[f"{name}:size"] = zone.cell, np.diff(zone.synapse_indptr)
        job[f"{name}:axon"], job[f"{name}:permanence"] = zone.synapse_axon, zone.synapse_permanence
    if afferents and connectome.proximal is not None:
        job["field_permanence"] = np.where(
            connectome.proximal.potential, connectome.proximal.permanence, -1
        ).T
    return job


def grown_connectome(state: Mapping[str, Any], start: Connectome) -> Connectome:
    def zone(name: str) -> Segments:
        size = state[f"{name}:size"]
        segment = np.repeat(np.arange(len(size), dtype=np.int32), size)
        arrays = state[f"{name}:cell"], segment, state[f"{name}:axon"], state[f"{name}:permanence"]
        first: Segments = getattr(start, name)
        return first._grown_into(arrays, state[f"{name}:born"], state[f"{name}:births"].max())

    fields = start.proximal
    if "field_permanence" in state:
        permanence = state["field_permanence"].reshape(-1, start.columns).T
        fields = Fields(permanence >= 0, np.maximum(permanence, 0))
    return replace(start, basal=zone("basal"), apical=zone("apical"), proximal=fields)
