"""Up: spikes and plateaus become active, predicted and winner cells."""

from bisect import bisect_left

import numpy as np
from brian2 import Quantity

from dendritic.base.rows import Floats, Indices, Rows, ranges
from dendritic.values.activity import Activity
from dendritic.values.columns import ColumnActivity
from dendritic.values.recording import PLATEAU_CURRENTS, Events, Plateaus, Recording


def decode(recording: Recording, cells_per_column: int, by_column: ColumnActivity | None = None) -> Activity:
    """Active cells come from spikes alone, and predicted ones from plateaus.

    A layer that is judged `by_column` may have nothing that ends a plateau once its prediction has come true.
    """
    active = during(recording, recording.spikes)
    return Activity(
        cells_per_column,
        active=active,
        predicted=_at_next_onset(recording, recording.plateaus, by_column.evoked if by_column else None),
        expected=_at_next_onset(recording, recording.apical_plateaus),
        winners=during(recording, recording.winners),
        _by_column=by_column,
    )


def during(recording: Recording, events: Events) -> Rows:
    """Whatever had an event between each element's onset and the next."""
    return Rows.of_pairs(recording.element_of(events), events.index, len(recording.edge_steps) - 1)


def soon_after_onset(recording: Recording, events: Events, window: Quantity) -> Rows:
    """As `during`, but only within `window` of each onset."""
    element = recording.element_of(events)
    is_soon = events.step - recording.edge_steps[element] < round(float(window / recording.dt))
    return Rows.of_pairs(element[is_soon], events.index[is_soon], len(recording.edge_steps) - 1)


def currents_after(recording: Recording, element: int, cells: Indices) -> Floats:
    """The amps that the sorted `cells` have as an element ends, from the strongest plateau of each zone."""
    log, step = recording.entries[PLATEAU_CURRENTS], recording.edge_steps[element + 1] - 1
    own = log[bisect_left(log["step"], step) : bisect_left(log["step"], step + 1)]
    own, strongest = own[np.isin(own["index"], cells)], np.zeros((2, len(cells)))
    np.maximum.at(strongest, (own["zone"], np.searchsorted(cells, own["index"])), own["amps"])
    return strongest.sum(axis=0)


def _at_next_onset(recording: Recording, plateaus: Plateaus, fired: Rows | None = None) -> Rows:
    """The cells with a plateau that is going on as each element ends.

    One from an earlier element is spent, and left out, if its cell has `fired` in this one.
    """
    ends = recording.edge_steps[1:]
    first = recording.element_of(plateaus)
    spanned = np.searchsorted(ends, plateaus.stop_step, side="right") - first
    element, cell = ranges(first, spanned), np.repeat(plateaus.index, spanned)
    if fired is not None:
        is_earlier = (element > np.repeat(first, spanned)) | np.repeat(
            plateaus.step < recording.first_step, spanned
        )
        is_spent = is_earlier & fired.holds(element, cell)
        element, cell = element[~is_spent], cell[~is_spent]
    return Rows.of_pairs(element, cell, len(ends))
