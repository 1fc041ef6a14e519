"""The input of a run: which columns, or which afferents, are active at each element."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, Self

import numpy as np
from brian2 import Quantity, second
from numpy.typing import ArrayLike

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import Flags, Indices, Rows
from dendritic.model import Model
from dendritic.values.connectome import SeriesContext
from dendritic.values.durations import checked_durations
from dendritic.values.elements import Elements, check_ordered, picked
from dendritic.values.onsets import checked_onsets


class Input(Protocol):
    """Whatever can be turned into a stream for a model: symbols, a numeric series, or a stream itself."""

    def encode(self, model: Model) -> Stream: ...


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Stream(Elements):
    """Elements in order. One with no active column or afferent is a pause, which resets the sequence.

    Give either `columns`, which drive each column's input line, or `afferents`, which the columns compete
    for through their proximal fields. `feedback` lists the top-down axons that are on during each element.
    `labels` name the elements. `onsets` replace the model's regular interval, and `durations` say how long
    each drives its lines, in a model whose stimuli last. `symbols` are the labels whose columns follow from
    their names, so that predictions of them can be recognised.
    `series_range` is the range of the series that the afferents encode, if they do, and `series_context`
    says what they encode beside its value.
    """

    columns: Rows
    afferents: Rows
    feedback: Rows
    labels: tuple[str, ...] = field(repr=False)
    onsets: Quantity | None
    symbols: tuple[str, ...]
    series_range: tuple[float, float] | None = None
    durations: Quantity | None = None
    series_context: SeriesContext = ()

    def __init__(
        self,
        columns: Iterable[ArrayLike] | None = None,
        *,
        afferents: Iterable[ArrayLike] | None = None,
        feedback: Iterable[ArrayLike] | None = None,
        labels: Iterable[str] | None = None,
        onsets: Quantity | None = None,
        durations: Quantity | None = None,
        symbols: Iterable[str] = (),
    ) -> None:
        given = {"columns": columns, "afferents": afferents, "feedback": feedback}
        rows = {name: _rows(value, name) for name, value in given.items() if value is not None}
        driving = [rows[name] for name in ("columns", "afferents") if name in rows]
        if not driving or sum(row.values.size > 0 for row in driving) > 1:
            raise InputError("A stream needs either columns or afferents, and cannot have both.")
        count = len(driving[0])
        names = ("",) * count if labels is None else _texts(labels, "The labels")
        for name, length in {**{name: len(row) for name, row in rows.items()}, "labels": len(names)}.items():
            if length != count:
                raise InputError(f"The {name} list has {length} rows, but the stream has {count} elements.")
        for name in given:
            object.__setattr__(self, name, rows[name] if name in rows else Rows.empty(count))
        object.__setattr__(self, "labels", names)
        object.__setattr__(self, "onsets", None if onsets is None else checked_onsets(onsets, count))
        object.__setattr__(self, "durations", checked_durations(durations, count))
        known = sorted(symbols, key=str) if isinstance(symbols, set | frozenset) else symbols
        known = list(known) if isinstance(known, dict) else known
        object.__setattr__(self, "symbols", _texts(known, "The symbols"))

    @property
    def pauses(self) -> Flags:
        return self.columns.sizes + self.afferents.sizes == 0

    @property
    def has_afferents(self) -> bool:
        return self.afferents.values.size > 0

    @property
    def has_feedback(self) -> bool:
        return self.feedback.values.size > 0

    def encode(self, model: Model) -> Stream:
        """The stream itself, once it is known to fit the model."""
        arguments.instance(model, "The model", Model)
        if len(self) == 0:
            raise InputError("The input has no elements.")
        for name, rows, count, key in (
            ("column", self.columns, model.layer.columns, "layer.columns"),
            ("afferent", self.afferents, model.pooler.afferents, "pooler.afferents"),
            ("feedback axon", self.feedback, model.layer.feedback_axons, "layer.feedback_axons"),
        ):
            if (beyond := np.flatnonzero(rows.values >= count)).size:
                raise InputError(
                    f"Element {rows.row_of_value[beyond[0]]} has {name} {rows.values[beyond[0]]}, which is "
                    f"out of range: the model has 0 to {count - 1} ({key})."
                )
        return self

    def __len__(self) -> int:
        return len(self.columns)

    def __getitem__(self, elements: slice) -> Stream:
        return self._sliced(elements)

    def __add__(self, other: Stream) -> Stream:
        if not isinstance(other, Stream):
            return NotImplemented
        if self.onsets is not None or other.onsets is not None:
            raise InputError("Streams with onsets cannot be joined. Make one stream with all the onsets.")
        joined = Stream._joined([self, other])
        if (self.series_range, self.series_context) != (other.series_range, other.series_context):
            return joined
        return joined._with(series_range=self.series_range, series_context=self.series_context)

    @classmethod
    def _joined(cls, streams: Sequence[Stream]) -> Self:
        """Their elements in turn, without onsets or the code of a series."""
        durations = np.concatenate([it._duration_seconds for it in streams]) * second
        return cls(
            Rows.joined([it.columns for it in streams]),
            afferents=Rows.joined([it.afferents for it in streams]),
            feedback=Rows.joined([it.feedback for it in streams]),
            labels=[label for it in streams for label in it.labels],
            durations=durations if any(it.durations is not None for it in streams) else None,
            symbols=dict.fromkeys(symbol for it in streams for symbol in it.symbols),
        )

    def _contents(self, elements: Indices) -> dict[str, Any]:
        rows = {
            name: (getattr(self, name) + Rows.empty(1)).take(elements.tolist())
            for name in ("columns", "afferents", "feedback")
        }
        return {**rows, "labels": picked(self.labels, elements)}


def _rows(given: Iterable[ArrayLike], name: str) -> Rows:
    check_ordered(given, f"The {name}")
    return Rows.of(given, f"The {name} list")


def _texts(given: Iterable[Any], name: str) -> tuple[str, ...]:
    check_ordered(given, name)
    items = tuple(given)
    for item in items:
        if not (item is None or np.isscalar(item)):
            raise arguments.refusal(f"Each of {name.lower()}", "text", item)
    return tuple("" if item is None else str(item) for item in items)
