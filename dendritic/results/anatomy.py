"""What a circuit has of the parts that the evidence for a cause, or a figure of voltages, rests on."""

from __future__ import annotations

from functools import cached_property

from brian2 import Quantity, second, volt

from dendritic.model import Model
from dendritic.spiking.constants import constants
from dendritic.spiking.wiring import Route
from dendritic.values.protocol import Protocol

#: Through these alone do the pyramidal cells of `paper` hear of anything.
_USUAL_SOURCES = ("input_to_pyramidal", "basket_to_pyramidal", "martinotti_to_dendrites")


class Anatomy:
    def __init__(self, protocol: Protocol, model: Model) -> None:
        """`model` is the protocol's, with the changes that are in force at some element."""
        self._values = constants(model)
        self._circuit = protocol.circuit
        cells, segments = self._circuit.principal, self._circuit.segments
        read = [address.group for pair in segments.reads.values() for address in pair]
        #: The pyramidal cells, and the populations whose variables they or their segments read.
        self._heard_by_cells = [cells.name, *cells.links.values(), *segments.links.values(), *read]
        self._from_basket = self._routes("basket", *self._heard_by_cells)
        self.has_input = bool(self._routes("input", *self._heard_by_cells))
        self.lateral_delay = self._delay(self._to_zone(is_apical=False))
        self.feedback_delay = self._delay(self._to_zone(is_apical=True))
        self.basket_delay = self._delay(self._routes("pyramidal", "basket"))
        self.inhibitory_delay = self._delay(self._from_basket)

    def _routes(self, source: str, *targets: str) -> list[Route]:
        return [it for it in self._circuit.routes.values() if it.source == source and it.target in targets]

    def _delay(self, routes: list[Route]) -> Quantity:
        return min((float(it.settings["delay"].value(self._values)) for it in routes), default=0.0) * second

    def _to_zone(self, is_apical: bool) -> list[Route]:
        return self._routes("feedback", "apical") if is_apical else self._routes("pyramidal", "basal")

    @cached_property
    def has_basket(self) -> bool:
        """One for each column, whose spikes are recorded and reach all of that column's cells."""
        basket = self._circuit.groups.get("basket")
        if basket is None or (basket.population.per, basket.width) != ("column", 1):
            return False
        routes = self._from_basket
        is_sure = all(it.connect == "column" and self._is_sure(it, "probability", "failure") for it in routes)
        return bool(routes) and is_sure and basket.population.recorded

    def _is_sure(self, route: Route, *settings: str) -> bool:
        sure = {"probability": 1, "utilisation": 1, "failure": 0}
        return all(route.settings[name].value(self._values) == sure[name] for name in settings)

    @cached_property
    def has_other_sources(self) -> bool:
        """Whether something may inhibit a cell that the evidence does not look at."""
        return any(
            it.target in self._heard_by_cells and it.name not in _USUAL_SOURCES
            for it in self._circuit.routes.values()
        ) or (bool(self._from_basket) and not self.has_basket)

    @cached_property
    def has_fixed_threshold(self) -> bool:
        """Whether a cell fires at `cell.v_threshold`."""
        cells = self._circuit.principal
        is_usual = "".join(cells.crossing.split()) == f"{cells.population.voltage}>v_threshold"
        return is_usual and cells.constants.get("v_threshold") == "cell.v_threshold"

    def voltage_of(self, population: str) -> str | None:
        """The one that it declares, or else its only state variable in volts."""
        group = self._circuit.groups[population]
        found = [it for it in group.integrated if group.equations[it].dim is volt.dim]
        return group.population.voltage or (found[0] if len(found) == 1 else None)

    def counts_releases(self, is_apical: bool) -> bool:
        """Whether a segment has `I_nmda`, and an `ampa` that each release raises alike, as in `paper`."""
        segments = self._circuit.segments
        if "I_nmda" not in segments.equations or "ampa" not in segments.integrated:
            return False
        decays = "".join(segments.equations["ampa"].expr.code.split()) == "-ampa/tau_ampa"
        return (
            decays
            and segments.constants.get("tau_ampa") == "segment.tau_ampa"
            and any(
                self._is_sure(route, "utilisation")
                and step.target == "ampa"
                and step.operator == "+="
                and "glutamate_per_synapse" in step.expression
                for route in self._to_zone(is_apical)
                for step in route.on_pre
            )
        )
