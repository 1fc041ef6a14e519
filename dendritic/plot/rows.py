"""The columns that a plot shows, laid out along an axis so that each symbol's lie together."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dendritic.base.rows import Indices
from dendritic.plot.style import short_names

_MOST_NAMED = 26


class ColumnRows:
    """Column `order[k]` takes the axis from `k` to `k + 1`. One that symbols share goes with the first."""

    def __init__(self, shown: Indices, codes: Mapping[str, Indices], columns: int) -> None:
        is_shown = np.zeros(columns, bool)
        is_shown[shown] = True
        named = {symbol: code for symbol, code in codes.items() if is_shown[code].mean() > 0.5}
        is_left, groups = is_shown.copy(), {}
        for symbol, code in named.items() if len(named) <= _MOST_NAMED else ():
            if (own := code[is_left[code]]).size:
                groups[symbol], is_left[own] = own, False
        self.order = np.concatenate([*groups.values(), np.flatnonzero(is_left)])
        self.symbols = list(groups)
        self.bounds = np.cumsum([0, *map(len, groups.values())])
        self._places = np.full(columns, -1)
        self._places[self.order] = np.arange(len(self.order))

    def __len__(self) -> int:
        return len(self.order)

    def place_of(self, columns: Indices) -> Indices:
        """-1 for a column that is not shown."""
        return self._places[columns]

    def label(self, axis: Axis) -> None:
        total = len(self._places)
        axis.set_label_text("columns" if len(self) == total else f"{len(self):,} of {total:,} columns")
        if self.symbols:
            axis.set_ticks((self.bounds[:-1] + self.bounds[1:]) / 2, short_names(self.symbols, 8))
            axis.set_tick_params(length=0)
            return
        places = np.array(MaxNLocator(5, integer=True).tick_values(0, max(len(self) - 1, 1)))
        axis.set_ticks(places[(places >= 0) & (places < len(self))] + 0.5)
        axis.set_major_formatter(FuncFormatter(self._column_at))

    def _column_at(self, place: float, _: object) -> str:
        return str(self.order[int(place)]) if 0 <= place < len(self) else ""
