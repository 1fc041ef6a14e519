"""The tuned path's loops: each group's equations, set in loops that a compiler can vectorise."""

from __future__ import annotations

from typing import Any

from dendritic.engine.codegen.hoisting import hoisted
from dendritic.engine.codegen.sources import rendered
from dendritic.engine.codegen.translate import Constants, Translator, values_in
from dendritic.engine.numerics.implicit import Lines, long_step
from dendritic.engine.numerics.precision import Precision
from dendritic.engine.numerics.step_limits import batch_size, is_fused, longest_step, rises_to_threshold
from dendritic.spiking.circuit import Circuit
from dendritic.spiking.code import tree, within
from dendritic.spiking.group import Address, Group


def loops_source(circuit: Circuit, precision: Precision, *, plain: bool) -> str:
    """The plain path has Brian2's own loops, and needs only the segments' outputs."""
    groups = [circuit.segments] if plain else circuit.groups.values()
    return rendered(
        "loops.cpp.jinja", groups=[_Loops(circuit, group, precision, plain).fields() for group in groups]
    )


def _local(name: str, suffix: str = "_") -> str:
    """The suffix keeps a user's names apart from those of C++ and of the kernel."""
    return name if name.startswith("_") else name + suffix


class _Loops:
    def __init__(self, circuit: Circuit, group: Group, precision: Precision, plain: bool) -> None:
        self._circuit, self._group, self._precision, self._plain = circuit, group, precision, plain
        self._constants = Constants(unrounded="_unrounded_constants")
        written_out = self._translator("_", group.formulas)
        self._fixed = {name: code for name, code in group.formulas.items() if written_out.is_constant(code)}
        self._code = self._translator("_", self._fixed)

    def _translator(self, suffix: str, formulas: dict[str, str]) -> Translator:
        """Integrated variables get the `suffix`."""
        group = self._group
        return Translator(
            lambda name: _local(name, suffix if name in group.rates else "_"),
            group.constants,
            self._constants,
            exact={"i": "_i", "N": self._constants.size_of(group.name), "t": "_layer.now * _layer.dt"},
            formulas=formulas,
            regroups=True,
        )

    def _lines(self, lines: Any) -> list[tuple[str, str]]:
        return [(_local(name), self._code(code)) for name, code in lines if name not in self._fixed]

    def fields(self) -> dict[str, Any]:
        group, groups = self._group, self._circuit.groups
        has_long_steps = (
            not self._plain and group.per in ("cell", "segment") and longest_step(self._circuit, group) > 0
        )
        outputs = {"step.voltage": group.population.voltage} | {f"output.{name}": name for name in group.sums}
        return {
            "name": group.name,
            "per": group.per,
            "width": group.width,
            "batch_size": batch_size(self._circuit, group),
            "integrates": not self._plain,
            "variables": group.variables,
            "integrated": group.integrated,
            "compensated": [
                it for it in group.integrated if Address(group.name, it) in self._precision.compensated
            ],
            "links": [
                {"name": name, "owner": owner, "per": groups[owner].per}
                for name, owner in group.links.items()
            ],
            "formulas": self._lines(group.formulas.items()),
            "short_step": self._step(
                [(f"_change_{name}", f"dt * ({rate})") for name, rate in group.rates.items()]
            ),
            "long_step": self._long_step() if has_long_steps else [],
            "crossing": self._crossing("_reached"),
            "crossing_ahead": self._crossing("_ahead"),
            "rising": rises_to_threshold(group) if group.noises else None,
            "has_slack": bool(group.noises) and group.per == "cell",
            "outputs": {key: self._code(name) for key, name in outputs.items()}
            if group.per == "segment"
            else {},
            "constants": self._constants.expressions,
        }

    def _crossing(self, suffix: str) -> str:
        group = self._group
        if not group.crossing:
            return "false"
        return self._translator(suffix, group.formulas)(group.crossing) if is_fused(group) else "true"

    def _long_step(self) -> list[tuple[str, str]]:
        rates = [(f"_rate_{name}", rate) for name, rate in self._group.rates.items()]
        with within(f"The population {self._group.name}"):
            return self._step([*rates, *long_step(self._group)])

    def _step(self, lines: Lines) -> Lines:
        formulas = list(self._group.formulas.items())
        changes = [f"_change_{name}" for name in self._group.integrated]
        return self._lines(hoisted(formulas + lines, changes, self._is_shared))

    def _is_shared(self, expression: str) -> bool:
        """Whether it is the same for all the members that one vector loop goes over."""
        group, groups = self._group, self._circuit.groups
        coarser = ("column", "layer") if group.per == "cell" else ("layer",)
        shared = {
            "t",
            "N",
            "_h",
            "_theta_h",
            *(it for it, owner in group.links.items() if groups[owner].per in coarser),
        }
        return all(name in shared or self._code.is_constant(name) for name in values_in(tree(expression)))
