"""The memory and disk that a run will need, bounded before it starts.

benchmarks/estimate.py sets these bounds beside measurements. Run it after a change to the engine.
"""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import psutil

from dendritic.base.errors import InputError
from dendritic.base.rows import as_indices
from dendritic.spiking.constants import constants
from dendritic.stimulus.lasting import periods
from dendritic.stimulus.timing import edge_steps
from dendritic.values.protocol import Protocol
from dendritic.values.recording import Probe


@dataclass(frozen=True)
class _Costs:
    """Bytes for each thing that a run holds. A `sample` is one step of one probed cell."""

    start: float = 0
    cell: float = 0
    synapse: float = 0
    proximal_synapse: float = 0
    element: float = 0
    input: float = 0
    spike: float = 0
    sample: float = 0


#: What no run can do without.
_LEAST_BINARY = _Costs(cell=1, synapse=12, proximal_synapse=5, input=8)
_LEAST_SPIKING = _Costs(cell=60, synapse=24, proximal_synapse=5, input=16, sample=200)
#: Python and the compiled run together, with room to compare the levels and to save a report.
_MOST_BINARY = _Costs(1e8, cell=100, synapse=70, proximal_synapse=60, element=3000, input=64, spike=24)
_MOST_SPIKING = _Costs(
    2.5e8, cell=700, synapse=90, proximal_synapse=80, element=4000, input=200, spike=48, sample=1500
)
_LEAST_DISK = _Costs(input=8, sample=80)
_MOST_DISK = _Costs(2e7, cell=400, synapse=50, proximal_synapse=16, input=64, spike=48, sample=400)


@dataclass(frozen=True)
class Needs:
    """Each pair is a lower bound (all is predicted) and an upper one (all bursts, and grows new segments)."""

    memory_bytes: tuple[float, float]
    disk_bytes: tuple[float, float]

    def __str__(self) -> str:
        memory, disk = (np.ceil(bounds[1] / 1e7) / 100 for bounds in (self.memory_bytes, self.disk_bytes))
        return f"at most {memory:.2f} GB of memory and {disk:.2f} GB of disk"


def estimate(protocol: Protocol, *, is_spiking: bool, probes: Sequence[Probe] = ()) -> Needs:
    """The upper bound on memory includes what this process already holds."""
    model, stream, start = protocol.model, protocol.stream, protocol.connectome
    columns = (
        np.full(len(stream), model.layer.active_columns) if stream.has_afferents else stream.columns.sizes
    )
    # A line fires in each period of a stimulus that lasts.
    spikes = periods(protocol, edge_steps(protocol)) if is_spiking and model.timing.input_rate else 1
    inputs = int((columns * spikes).sum())
    certain = {
        "start": 1,
        "cell": model.cells,
        "synapse": start.basal.synapses + start.apical.synapses,
        "proximal_synapse": 0 if start.proximal is None else start.proximal.potential.size,
        "element": len(stream),
        "input": inputs + int((stream.afferents.sizes * spikes).sum()) + len(stream.feedback.values),
        "sample": _samples(protocol, probes),
    }
    zones = 2 if protocol.uses_feedback else 1
    grown = zones * int(columns[protocol.learning].sum()) * model.learning.max_new_synapses
    possible = certain | {
        "synapse": certain["synapse"] + grown,
        "spike": inputs * model.layer.cells_per_column + (_random_events(protocol) if is_spiking else 0),
    }
    held = psutil.Process().memory_info().rss
    if not is_spiking:
        return Needs((_bytes(_LEAST_BINARY, certain), held + _bytes(_MOST_BINARY, possible)), (0, 0))
    return Needs(
        (_bytes(_LEAST_SPIKING, certain), held + _bytes(_MOST_SPIKING, possible)),
        (_bytes(_LEAST_DISK, certain), _bytes(_MOST_DISK, possible)),
    )


def _random_events(protocol: Protocol) -> int:
    """The Poisson events that strike cells which can fire. Each is taken to cause a spike."""
    model, values = protocol.model, constants(protocol.model)
    firing = [group for group in protocol.circuit.groups.values() if group.crossing]
    rate = sum(group.size * float(events.rate.value(values)) for group in firing for events in group.poisson)
    # A faulty rate is refused elsewhere.
    return round(rate * edge_steps(protocol)[-1] * float(model.numerics.dt)) if 0 < rate < np.inf else 0


def _bytes(costs: _Costs, counts: dict[str, int]) -> float:
    return float(sum(getattr(costs, thing) * count for thing, count in counts.items()))


def _samples(protocol: Protocol, probes: Sequence[Probe]) -> int:
    """A probe that lies outside the run is refused elsewhere."""
    steps = np.diff(edge_steps(protocol)) if probes else np.zeros(0)
    spans = [int(steps[probe.first : probe.last + 1 or None].sum()) for probe in probes]
    cells = [len(as_indices(probe.cells, "A probe's cells")) for probe in probes]
    return sum(span * count for span, count in zip(spans, cells, strict=True))


def check_fits(needs: Needs) -> None:
    """Refuse a run whose lower bounds are already too much."""
    scratch = tempfile.gettempdir()
    memory, disk = psutil.virtual_memory().total, shutil.disk_usage(scratch).free
    _check_room("memory", needs.memory_bytes[0], memory, "Use a smaller layer or a shorter input.")
    _check_room(f"disk in {scratch}", needs.disk_bytes[0], disk, "Free some, or set TMPDIR.")


def _check_room(what: str, least: float, there: float, remedy: str) -> None:
    if least > there:
        raise InputError(
            f"This run needs at least {least / 1e9:.3g} GB of {what}; there is {there / 1e9:.3g}. {remedy}"
        )
