"""What is done to the spiking layer during some elements: from `first` up to `end`, which is excluded."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from brian2 import Quantity, amp, have_same_dimensions, volt

from dendritic.base import arguments
from dendritic.base.errors import InputError
from dendritic.base.rows import as_indices
from dendritic.model import Model
from dendritic.model.quantities import quantity
from dendritic.model.units import parse_quantity

_MOST_CELLS_NAMED = 6


class Intervention:
    """An `end` of None is the end of the run."""

    first: int
    end: int | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "first", arguments.whole(self.first, "An intervention's first element"))
        if self.end is not None:
            end = arguments.whole(self.end, "An intervention's end", low=self.first + 1)
            object.__setattr__(self, "end", end)

    def covers(self, element: int) -> bool:
        return self.first <= element and (self.end is None or element < self.end)

    @property
    def window(self) -> str:
        if self.end is None:
            return f"from element {self.first} on"
        is_one = self.end == self.first + 1
        return f"during element {self.first}" if is_one else f"during elements {self.first} to {self.end - 1}"


@dataclass(frozen=True)
class Change(Intervention):
    """A parameter has another value, as in a wash-in. Where changes of one key overlap, the last one wins."""

    key: str
    value: Any
    first: int = 0
    end: int | None = None

    def __post_init__(self) -> None:
        arguments.instance(self.key, "The key of a change", str)
        super().__post_init__()

    def __str__(self) -> str:
        return f"{self.key} = {self.value} {self.window}"

    def spelled_out(self, model: Model) -> Change:
        """With the full key, and the value as a model file would have it."""
        key = model.full_key(self.key)
        return replace(self, key=key, value=str(model.set({key: self.value}).written(key)))


class OnCells(Intervention):
    """`cells` are members of `population`, and None is all of them."""

    population: str
    cells: Sequence[int] | None

    def __post_init__(self) -> None:
        arguments.instance(self.population, "The population", str)
        if self.cells is not None:
            cells = np.unique(as_indices(self.cells, "An intervention's cells"))
            if not cells.size:
                raise InputError(
                    "An intervention needs at least one cell. For all of them, leave `cells` out."
                )
            object.__setattr__(self, "cells", tuple(cells.tolist()))
        super().__post_init__()

    def reaches(self, cell: int) -> bool:
        return self.cells is None or bisect_left(self.cells, cell) < bisect_right(self.cells, cell)

    @property
    def target(self) -> str:
        if self.cells is None:
            return f"all {self.population} cells"
        if len(self.cells) > _MOST_CELLS_NAMED:
            return f"{len(self.cells):,} {self.population} cells"
        return f"{self.population} cell{'s' * (len(self.cells) > 1)} {', '.join(map(str, self.cells))}"


@dataclass(frozen=True)
class Silence(OnCells):
    """The cells cannot fire. Their membranes go on as before."""

    population: str
    cells: Sequence[int] | None = None
    first: int = 0
    end: int | None = None

    def __str__(self) -> str:
        return f"{self.target} silenced {self.window}"


@dataclass(frozen=True)
class Inject(OnCells):
    """A current flows steadily through each cell's electrode. A voltage is a kick at each onset."""

    population: str
    amplitude: Quantity
    cells: Sequence[int] | None = None
    first: int = 0
    end: int | None = None

    def __post_init__(self) -> None:
        try:
            read = parse_quantity(self.amplitude) if isinstance(self.amplitude, str) else self.amplitude
        except ValueError:
            read = None
        if not isinstance(read, Quantity) or read.dim not in (amp.dim, volt.dim):
            wanted = 'a current such as "200 pA", or a voltage such as "20 mV"'
            raise arguments.refusal("What is injected", wanted, self.amplitude)
        like = "200 pA" if read.dim == amp.dim else "20 mV"
        object.__setattr__(self, "amplitude", quantity(read, "What is injected", like))
        super().__post_init__()

    @property
    def is_current(self) -> bool:
        return bool(have_same_dimensions(self.amplitude, amp))

    @property
    def amount(self) -> str:
        size = float(self.amplitude)
        return f"{size * 1e12:.12g} pA" if self.is_current else f"{size * 1e3:.12g} mV"

    def __str__(self) -> str:
        return f"{self.amount} into {self.target}{'' if self.is_current else ' at each onset'} {self.window}"


def checked_interventions(given: object, model: Model, elements: int) -> tuple[Intervention, ...]:
    listed = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    checked = []
    for it in () if given is None else listed:
        if not isinstance(it, Intervention):
            raise arguments.refusal("Each intervention", "a Change, a Silence or an Inject", it)
        if it.first >= elements:
            raise InputError(f"There cannot be {it}: the run has {elements} elements, counted from 0.")
        checked.append(it.spelled_out(model) if isinstance(it, Change) else it)
    return tuple(checked)


def changes_during(interventions: Iterable[Intervention], element: int) -> dict[str, Any]:
    return {it.key: it.value for it in interventions if isinstance(it, Change) and it.covers(element)}


def facts(it: Intervention) -> dict[str, Any]:
    """As summary.json has it."""
    own = {name: list(value) if isinstance(value, tuple) else value for name, value in vars(it).items()}
    if isinstance(it, Inject):
        own["amplitude"] = it.amount
    return {"kind": type(it).__name__.casefold(), **own, "text": str(it)}
