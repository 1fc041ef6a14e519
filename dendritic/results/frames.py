"""The columns of a result's data frames."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from brian2 import ms

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.extras import require
from dendritic.base.rows import Indices, Rows
from dendritic.results.selection import Selection
from dendritic.spiking.populations import PRINCIPAL
from dendritic.values.activity import Activity
from dendritic.values.recording import Recording
from dendritic.values.stream import Stream

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, Any]


def frame(columns: Mapping[str, Any], stream: Stream) -> DataFrame:
    """With each row's symbol beside its element."""
    table = require("pandas").DataFrame(columns)
    symbols = np.array(stream.labels, object)[np.asarray(columns["element"], int)]
    table.insert(table.columns.get_loc("element") + 1, "symbol", symbols)
    return table


def check_table(kind: str, kinds: Collection[str], population: object) -> None:
    arguments.choice(kind, "The kind of table, for this result,", kinds)
    if arguments.instance(population, "`population`", str) != PRINCIPAL and kind != "spikes":
        raise InputError(f'`population` is for a table of "spikes", and not of "{kind}".')


def counts(activity: Activity, elements: Indices) -> Columns:
    return {
        "active_cells": activity.active.sizes[elements],
        "predicted_cells": activity.predicted.sizes[elements],
        "bursting_columns": activity.bursting.sizes[elements],
    }


def cells(active: Rows, chosen: Selection, per_column: int) -> Columns:
    element, cell = chosen.of_cells(active, per_column)
    return {"cell": cell, "column": cell // per_column, "element": element}


def spikes(recording: Recording, chosen: Selection, population: str) -> Columns:
    """A population that serves the whole layer has no column."""
    every, step_ms = recording.spikes_of(population), float(recording.dt / ms)
    per_column = recording.populations[population][1]
    own = chosen.of_spikes(every, per_column)
    element = chosen.element_of(own.step)
    return {
        "time_ms": own.step * step_ms,
        "cell": own.index,
        **({"column": own.index // per_column} if per_column else {}),
        "element": element,
        "latency_ms": (own.step - chosen.edges[element]) * step_ms,
    }


def plateaus(recording: Recording, chosen: Selection, per_column: int) -> Columns:
    """Those that begin within the selection, in order of time."""
    zones = {"basal": recording.plateaus}
    if "apical_plateaus" in recording.entries:
        zones["apical"] = recording.apical_plateaus
    parts = [chosen.of_events(every, per_column).entries for every in zones.values()]
    own, zone = np.concatenate(parts), np.repeat(list(zones), [len(part) for part in parts])
    order, step_ms = np.lexsort((own["index"], own["step"])), float(recording.dt / ms)
    own = own[order]
    return {
        "time_ms": own["step"] * step_ms,
        "duration_ms": (own["stop"] - own["step"]) * step_ms,
        "zone": zone[order],
        "cell": own["index"],
        "column": own["index"] // per_column,
        "element": chosen.element_of(own["step"]),
        "segment": own["segment"],
    }
