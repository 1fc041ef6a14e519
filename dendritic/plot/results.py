"""What a plot reads of any kind of result."""

from __future__ import annotations

from dendritic.base.errors import InputError
from dendritic.base.rows import Indices
from dendritic.translation.comparison import Level
from dendritic.values.activity import Activity

#: Finding a symbol's columns takes a draw for every column of the layer.
_MOST_SYMBOLS = 200


def activity_of(level: Level) -> Activity:
    if (activity := level._known_activity) is None:
        level._check_whole("tell its predictions")
        raise InputError("This run did not record both spikes and plateaus. Add them to `record`.")
    return activity


def codes_of(level: Level) -> dict[str, Indices]:
    """Each symbol's columns, unless the symbols are too many to name in a figure."""
    return level._codes if len(level._protocol.connectome.symbols) <= _MOST_SYMBOLS else {}
