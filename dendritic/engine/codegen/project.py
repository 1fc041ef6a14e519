"""Groups become Brian2 objects, and those become a C++ project that calls the kernel at each step."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from brian2 import Equations, Function, Network, NeuronGroup, Quantity, linked_var, second
from brian2.core.base import BrianObjectException
from brian2.equations.equations import INTEGER, PARAMETER, SingleEquation
from brian2.units.fundamentalunits import DIMENSIONLESS, get_dimensions

from dendritic.base.errors import InputError
from dendritic.engine.brian_internals import SPIKE_SPACE, Device
from dendritic.spiking.circuit import Circuit
from dendritic.spiking.code import DRAWS
from dendritic.spiking.constants import Values
from dendritic.spiking.group import Group

#: For each group, the names that it reads of others, and their owners.
Links = Mapping[str, Mapping[str, str]]


def make_network(
    circuit: Circuit, values: Values, *, plain: bool, also_linked: Links | None = None
) -> Network:
    """On the tuned path the groups only hold the variables: the kernel runs the generated loops on them."""
    made: dict[str, NeuronGroup] = {}
    links = {
        name: {**group.links, **(also_linked or {}).get(name, {})} for name, group in circuit.groups.items()
    }
    # Within a step a draw depends on its arguments alone, so a named expression may hold one.
    draws = {name: _kernel_function(name, [1, 1], stateless=True) for name in DRAWS.values()}
    for order, group in enumerate(circuit.groups.values()):
        made[group.name] = neurons = NeuronGroup(
            group.size,
            _declared(circuit, group, links[group.name], values),
            threshold=group.threshold or None,
            reset="\n".join(map(str, group.reset)) if group.crossing else None,
            method="euler",
            order=order,
            namespace=draws,
            name=brian_name(group.name),
        )
        if not plain:
            neurons.contained_objects.clear()
    for name, group in circuit.groups.items():
        for variable, owner in links[name].items():
            index = "column_index" if _needs_index(group, circuit.groups[owner]) else None
            setattr(made[name], variable, linked_var(made[owner], variable, index=index))
    return Network(*made.values(), _kernel_calls(plain=plain), name="layer")


def brian_name(group: str) -> str:
    """The names of a project's objects become C++ names, so a user's own must not meet Brian2's or ours."""
    return f"{group}_group"


def _needs_index(group: Group, owner: Group) -> bool:
    return owner.per == "column" and group.width > 1


def _declared(circuit: Circuit, group: Group, links: Mapping[str, str], values: Values) -> Equations:
    """The equations with their constants as shared variables, so that new values need no new build."""
    lines = [
        SingleEquation(PARAMETER, name, get_dimensions(values[key]), flags=["shared", "constant"])
        for name, key in group.constants.items()
    ]
    for name, owner in links.items():
        lines.append(
            SingleEquation(PARAMETER, name, circuit.groups[owner].equations[name].dim, flags=["linked"])
        )
    if any(_needs_index(group, circuit.groups[owner]) for owner in links.values()):
        lines.append(SingleEquation(PARAMETER, "column_index", DIMENSIONLESS, INTEGER, flags=["constant"]))
    return group.equations + Equations(lines)


def _kernel_function(name: str, argument_units: list[Any], *, stateless: bool = False) -> Function:
    function = Function(None, arg_units=argument_units, return_unit=1, stateless=stateless)
    function.implementations.add_implementation(
        "cpp", f"using dendritic::{name};", compiler_kwds={"headers": ['"kernel.h"']}
    )
    return function


def _kernel_calls(*, plain: bool) -> NeuronGroup:
    slots = {"exchange": "end"} if plain else {"integrate": "groups", "exchange": "end"}
    functions = {name: _kernel_function(name, [second]) for name in slots}
    kernel = NeuronGroup(1, "status : 1", namespace=functions, name="kernel")
    kernel.contained_objects.clear()
    for name, slot in slots.items():
        kernel.run_regularly(f"status = {name}(t)", when=slot, name=f"kernel_{name}")
    return kernel


def write_project(
    device: Device,
    network: Network,
    circuit: Circuit,
    directory: Path,
    duration: Quantity,
    *,
    brian_takes_part: bool,
) -> None:
    """Generate the sources. The job file, not `duration`, decides which steps the program runs."""
    lines = []
    for group in circuit.groups.values():
        neurons = network[brian_name(group.name)]
        names = [(name, name) for name in group.variables]
        if brian_takes_part:
            names += [(name, name) for name in (*group.constants, "column_index")] + [("spikes", SPIKE_SPACE)]
        for label, name in names:
            if name in neurons.variables:
                array, length = device.array_of(neurons, name)
                lines.append(f'dendritic::bind("{group.name}", "{label}", {array}, {length});')
    clock = network["kernel"].clock
    lines += [
        "dendritic::start(results_dir.c_str());",
        f"{device.array_of(clock, 'dt')[0]}[0] = dendritic::time_step();",
        f"{network.name}.t = dendritic::first_step() * dendritic::time_step();",
    ]
    for line in lines:
        device.insert_code("before_network_run", line)
    try:
        network.run(duration, namespace={})
    except BrianObjectException as error:
        raise InputError(
            f"Brian2 refuses the equations: {' '.join(str(error.__cause__ or error).split())}"
        ) from None
    device.run_for(
        network, "(dendritic::last_step() - dendritic::first_step() - 0.5) * dendritic::time_step()"
    )
    device.include("kernel.h")
    device.build(str(directory), compile=False, run=False)
