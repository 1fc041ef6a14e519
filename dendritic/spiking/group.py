"""A population as it runs: its full equations, with every name traced to a variable or a parameter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

from brian2 import Equations, volt
from brian2.core.variables import Variable
from brian2.equations.equations import BOOLEAN

from dendritic.model.circuit import Population
from dendritic.spiking.code import DRAWS, Statement, names_in, quantity_of
from dendritic.spiking.evaluate import Setting

#: From the finest to the coarsest. A population can read those that are no finer than itself.
GRAINS = ("segment", "cell", "column", "layer")


class Address(NamedTuple):
    """A variable of a group."""

    group: str
    name: str

    def __str__(self) -> str:
        return f"{self.group}.{self.name}"


class Noise(NamedTuple):
    variable: str
    moves: str
    deviation: Setting
    tau: Setting
    shared: Setting
    shared_by_layer: Setting


class Poisson(NamedTuple):
    variable: str
    rate: Setting
    amount: Setting


@dataclass(frozen=True)
class Group:
    """`width` counts its members in a column; it is 0 for segments, and for those of the whole layer.

    `crossing` is the population's own threshold, and `may_fire` what must hold besides. `clamped` variables
    stand still in the refractory period. `links` maps a name
    to the group that owns it, and `constants` to a parameter's key. For segments, `sums` and `reads` give the
    variable that stands for the cell of a basal segment, and that for an apical one.

    The equations have no flags but `(constant)`. `shared` and `held` are the expressions that were flagged
    `(shared)` and `(constant over dt)`. `white_noises` maps each draw that stands for an `xi` to that name.
    """

    name: str
    population: Population
    size: int
    width: int
    equations: Equations
    crossing: str
    may_fire: str
    reset: tuple[Statement, ...]
    clamped: frozenset[str]
    links: Mapping[str, str]
    constants: Mapping[str, str]
    initial: Mapping[str, Setting]
    noises: tuple[Noise, ...]
    poisson: tuple[Poisson, ...]
    sums: Mapping[str, tuple[Address, Address]]
    reads: Mapping[str, tuple[Address, Address]]
    shared: frozenset[str]
    held: frozenset[str]
    white_noises: Mapping[str, str]

    @property
    def per(self) -> str:
        return self.population.per

    @property
    def threshold(self) -> str:
        return self.crossing and f"({self.crossing}) and {self.may_fire}"

    @cached_property
    def integrated(self) -> list[str]:
        return sorted(self.equations.diff_eq_names)

    @cached_property
    def formulas(self) -> dict[str, str]:
        """The named expressions, each after those that it uses.

        Brian2's own order differs from process to process, and the rounding of a step would with it.
        """
        named = self.equations.subexpr_names
        used = {name: sorted(self.equations[name].identifiers & named) for name in sorted(named)}
        return {name: self.equations[name].expr.code for name in TopologicalSorter(used).static_order()}

    @cached_property
    def variables(self) -> list[str]:
        """Whatever has a stored value for each member."""
        return sorted(self.equations.diff_eq_names | self.equations.parameter_names)

    @cached_property
    def state(self) -> list[str]:
        """The variables that change during a run."""
        return [name for name in self.variables if "constant" not in self.equations[name].flags]

    @property
    def traced(self) -> list[str]:
        """What a probe has to sample. A compartment's constants change from segment to segment."""
        return self.variables if self.per == "segment" else self.state

    @property
    def potentials(self) -> list[str]:
        return [name for name in self.integrated if is_potential(name, self.equations)]

    @cached_property
    def rates(self) -> dict[str, str]:
        return {name: self.equations[name].expr.code for name in self.integrated}

    def uses(self, expressions: Iterable[str]) -> set[str]:
        """The names in some expressions, and in the named expressions behind those."""
        names = names_in(*expressions)
        for name in reversed(self.formulas):
            if name in names:
                names |= names_in(self.formulas[name])
        return names

    def is_driven(self, expressions: Iterable[str]) -> bool:
        """Whether they can change at any step, whatever the state: by the clock, or by chance."""
        return bool(self.uses(expressions) & {"t", *DRAWS.values()})


def is_potential(name: str, equations: Equations) -> bool:
    """A membrane potential goes by its name, which is `v` or `v_...`."""
    return name.partition("_")[0] == "v" and equations[name].dim is volt.dim


def quantities_of(equations: Equations) -> dict[str, Variable]:
    return {name: quantity_of(name, line.dim, line.var_type == BOOLEAN) for name, line in equations.items()}
