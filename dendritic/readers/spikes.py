"""Files of spikes: which neuron fired, and when. They are read only where the unit of time is certain."""

from collections.abc import Iterable

import numpy as np
from brian2 import second

from dendritic.base.storage import Arrays, PathLike, blaming
from dendritic.base.text import error_at, plain_name
from dendritic.readers.names import folded, per_second, with_units
from dendritic.readers.numbers import has_fractions, read_numbers
from dendritic.readers.table import Table
from dendritic.readers.times import holds_numbers, seconds
from dendritic.values.spike_trains import SpikeTrains

_NEURONS = {"i", "sender", "senders", "gid", "gids", "neuron", "neurons", "neuronid", "nodeids", "unitid"}
#: In an archive, these too. In a table they are as likely to number the rows.
_INDICES = {*_NEURONS, "index", "indices", "id", "ids", "spikei", "spikeindices", "spikeclusters"}
_TIMES = set(
    map(folded, with_units("t", "time", "times", "spike_t", "spike_time", "spike_times", "time_step"))
)


def is_spike_table(table: Table) -> bool:
    """A neuron and a time in each row, and nothing else, which a multimeter's file would have."""
    titles = [folded(title) for title in table.header if folded(title) not in ("", "timeoffset")]
    if titles:
        return len(titles) == 2 and bool(_NEURONS.intersection(titles) and _TIMES.intersection(titles))
    used = [place for place in range(len(table.header)) if not table.is_empty(place)]
    if plain_name(table.path).endswith(".gdf"):
        return len(used) > 1
    is_pair = used == [0, 1] and all(holds_numbers(table, place) for place in used)
    return is_pair and plain_name(table.path).endswith(".dat") and not has_fractions(table.cells(0))


def spikes_of_table(table: Table) -> SpikeTrains:
    titles = list(map(folded, table.header))
    neuron = next((place for place, title in enumerate(titles) if title in _NEURONS), 0)
    time = next((place for place, title in enumerate(titles) if title in _TIMES), 1)
    # NEST 2 writes no header, and a third column if its times are in steps.
    is_nest_2 = plain_name(table.path).endswith(".gdf") and not any(titles) and table.is_empty(2)
    if not is_nest_2 and not per_second(table.header[time]):
        advice = "give them the header `sender time_ms`, or read one column as symbols with --column"
        raise _unknown_unit(table.path, "i", "t", advice)
    index = read_numbers(table.path, table.lines, table.cells(neuron), table.delimiter)
    times = seconds(table, time, per_second=1000)
    if (missing := np.flatnonzero(np.isnan(times))).size:
        raise table.error("the spike has no time. Remove the row.", row=missing[0])
    with blaming(table.path):
        return SpikeTrains(index, times * second)


def spikes_of_arrays(path: PathLike, arrays: Arrays) -> SpikeTrains | None:
    """None if the arrays are not those of spikes."""
    index, time = _first(arrays, _INDICES), _first(arrays, _TIMES)
    if index is None or time is None:
        return None
    if not (units := per_second(time)):
        raise _unknown_unit(
            path, f'file["{index}"]', f'file["{time}"]', f"name the array {time}_ms or {time}_s"
        )
    if arrays[time].dtype.kind not in "iuf":
        raise error_at(path, None, f"{time} must hold numbers.")
    with blaming(path):
        return SpikeTrains(arrays.indices(index), arrays[time].astype(float) / units * second)


def _first(arrays: Iterable[str], names: set[str]) -> str | None:
    return next((name for name in arrays if folded(name) in names), None)


def _unknown_unit(path: PathLike, index: str, time: str, advice: str) -> Exception:
    return error_at(
        path,
        None,
        "these look like spikes, but the file does not give the unit of their times. Give it in Python, as "
        f"in SpikeTrains({index}, {time} * ms), or {advice}.",
    )
