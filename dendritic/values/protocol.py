"""The conditions of a run that both levels are given alike: its start, its seed, and what is done when."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dendritic.base import arguments
from dendritic.base.draws import Purpose, draw, normal, uniform
from dendritic.base.errors import InputError, ValidityWarning
from dendritic.base.rows import Flags, Floats, Indices
from dendritic.model import Model
from dendritic.spiking.circuit import Circuit, assemble
from dendritic.values.connectome import Connectome, Fields
from dendritic.values.interventions import Intervention, changes_during, checked_interventions
from dendritic.values.spike_trains import TimedStream
from dendritic.values.stream import Input, Stream

MAX_SEED = 2**56 - 1

#: Whether a run learns: one flag for all of it, or one for each element.
LearningFlags = bool | Sequence[bool] | Flags


@dataclass(frozen=True)
class CellDeath:
    """A random `share` of the pyramidal cells dies just before `element`."""

    share: float
    element: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "share", arguments.share(self.share, "The share of cells that die"))
        object.__setattr__(self, "element", arguments.whole(self.element, "The element at which cells die"))


@dataclass(frozen=True)
class Protocol:
    """The `interventions` reach the spiking level alone.

    A protocol that goes on from another counts its draws from `first_element`. If it has `edge_steps`, they
    say when its elements begin and end.
    """

    model: Model
    stream: Stream
    connectome: Connectome
    learning: Flags
    seed: int
    death: CellDeath | None
    interventions: tuple[Intervention, ...] = ()
    first_element: int = 0
    edge_steps: Indices | None = None

    @classmethod
    def of(
        cls,
        model: Model,
        source: Input,
        connectome: Connectome | None = None,
        learning: LearningFlags = True,
        seed: int = 0,
        death: CellDeath | None = None,
        interventions: Intervention | Sequence[Intervention] = (),
    ) -> Protocol:
        """Check a run's arguments against each other. A connectome's sizes override the model's."""
        check_model(model)
        check_source(source)
        seed = checked_seed(seed)
        model, start = starting_point(model, connectome)
        protocol = cls.continuing(
            model, source, start, learning, seed, interventions, is_new=connectome is None
        )
        if death is not None:
            if arguments.instance(death, "`death`", CellDeath).element >= (elements := len(protocol.stream)):
                raise InputError(f"Cells are to die at element {death.element}, but there are {elements}.")
            protocol = replace(protocol, death=death)
        protocol.check_threshold()
        protocol.warn_of_repeated_seed(stacklevel=4)
        return protocol

    @classmethod
    def continuing(
        cls,
        model: Model,
        source: Input,
        start: Connectome,
        learning: LearningFlags,
        seed: int,
        interventions: Intervention | Sequence[Intervention],
        *,
        is_new: bool,
        linked: Collection[str] = (),
    ) -> Protocol:
        """From a `starting_point`. Its connectome comes to know the input's symbols, or the series' code.

        Other areas drive the `linked` lines.
        """
        if not is_new and hasattr(source, "_in_code_of"):  # a series
            source = source._in_code_of(start)
        stream = source.encode(model).encode(model)
        stream = TimedStream.linked(stream, linked) if linked else stream
        learns = arguments.flags(learning, "`learning`", len(stream))
        named = set(start.symbols)
        known = {
            "symbols": start.symbols + tuple(it for it in dict.fromkeys(stream.symbols) if it not in named),
            "series_range": stream.series_range or start.series_range,
            "series_context": stream.series_context or start.series_context,
        }
        news: dict[str, Any] = {name: value for name, value in known.items() if value != getattr(start, name)}
        if stream.has_afferents and start.proximal is None:
            news["proximal"] = _naive_fields(model, seed)
        done = checked_interventions(interventions, model, len(stream))
        return cls(model, stream, replace(start, **news) if news else start, learns, seed, None, done)

    def signed(self, end: Connectome) -> Connectome:
        """What the run ended with, noting its seed if it learned."""
        return end._learned_with(self.seed) if self.learning.any() else end

    def warn_of_repeated_seed(self, stacklevel: int) -> None:
        if self.learning.any() and self.seed in self.connectome.seeds:
            warnings.warn(
                f"These synapses were grown with seed {self.seed}, and learning goes on with that seed. It "
                "repeats the same random choices, so it can grow far fewer synapses than an unbroken run. "
                "Give this run another seed, or go on with a Simulation or a checkpoint.",
                ValidityWarning,
                stacklevel=stacklevel,
            )

    @property
    def dying_cells(self) -> Indices:
        if self.death is None:
            return np.zeros(0, np.int32)
        order = np.argsort(draw(self.seed, Purpose.DEATH, np.arange(self.model.cells)), kind="stable")
        return np.sort(order[: round(self.death.share * self.model.cells)])

    @property
    def field_gains(self) -> Floats:
        """Each column's fixed gain on its afferents."""
        columns = np.arange(self.model.layer.columns)
        return np.exp(self.model.pooler.field_gain_spread * normal(self.seed, Purpose.FIELD, 0, columns))

    @property
    def uses_feedback(self) -> bool:
        return self.stream.has_feedback

    @property
    def circuit(self) -> Circuit:
        """The spiking level's, with the parts that this input needs."""
        return assemble(self.model, feedback=self.uses_feedback, afferents=self.stream.has_afferents)

    def until(self, elements: int) -> Protocol:
        """The same run, stopped after its first `elements`."""
        death = self.death if self.death is not None and self.death.element < elements else None
        begun = tuple(it for it in self.interventions if it.first < elements)
        edges = None if self.edge_steps is None else self.edge_steps[: elements + 1]
        stream, learning = self.stream[:elements], self.learning[:elements]
        return replace(
            self, stream=stream, learning=learning, death=death, interventions=begun, edge_steps=edges
        )

    def model_during(self, element: int) -> Model:
        """The spiking level's model, with the changes that are in force."""
        changes = changes_during(self.interventions, element)
        if (known := tuple(changes.items())) not in self._changed_models:
            self._changed_models[known] = self.model.set(changes) if changes else self.model
        return self._changed_models[known]

    @cached_property
    def _changed_models(self) -> dict[object, Model]:
        return {}

    def check_threshold(self) -> None:
        layer = self.model.layer
        most = layer.active_columns if self.stream.has_afferents else int(self.stream.columns.sizes.max())
        # Synapses grow from one winner in each column, though a given connectome may draw on all its cells.
        reachable = most * layer.cells_per_column if len(self.connectome.basal) else most
        if reachable < layer.activation_threshold:
            raise InputError(
                f"{most} active columns cannot reach a segment threshold of {layer.activation_threshold}, so "
                "nothing would ever be predicted. Lower the threshold, or use more active columns."
            )
        rule = self.model.learning
        grown = min(most, rule.max_new_synapses, rule.max_synapses_per_segment)
        for key, needed in (
            ("activation_threshold", layer.activation_threshold),
            ("min_threshold", rule.min_threshold),
        ):
            if self.learning.any() and not len(self.connectome.basal) and grown < needed:
                raise InputError(
                    f"A new segment gets {grown} synapses, fewer than {key} ({needed}), so nothing would "
                    "ever be learned. Lower it, or raise the active columns, max_new_synapses or the "
                    "synapse cap."
                )


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"The model must come from load_model, but is a {type(model).__name__}.")


def check_source(source: object) -> None:
    if not hasattr(source, "encode") or isinstance(source, str | type):
        raise InputError('The input must be a Stream, or come from sequences(["ABCD"]) or read_input(path).')


def checked_seed(seed: object) -> int:
    return arguments.whole(seed, "The seed", high=MAX_SEED)


def starting_point(model: Model, connectome: Connectome | None) -> tuple[Model, Connectome]:
    """The model with the connectome's sizes and thresholds; or without one, an empty one with the model's."""
    if connectome is None:
        return model, _empty(model)
    if not isinstance(connectome, Connectome):
        raise InputError("The connectome must come from a result or from load_connectome(path).")
    names = ("columns", "cells_per_column", "activation_threshold", "min_threshold", "connected_permanence")
    changes = {name: getattr(connectome, name) for name in names}
    if connectome.proximal is not None:
        changes["afferents"] = connectome.proximal.potential.shape[1]
    if connectome.apical.synapses:
        changes["feedback_axons"] = max(
            model.layer.feedback_axons, int(connectome.apical.synapse_axon.max()) + 1
        )
    return model.set(changes), connectome


def _empty(model: Model) -> Connectome:
    layer, rule = model.layer, model.learning
    return Connectome(
        layer.columns, layer.cells_per_column, layer.activation_threshold, rule.min_threshold,
        rule.connected_permanence,
    )  # fmt: skip


def _naive_fields(model: Model, seed: int) -> Fields:
    """Potential synapses at random, some of them connected, all within 0.2 of the threshold."""
    pairs = np.ogrid[: model.layer.columns, : model.pooler.afferents]
    potential = uniform(seed, Purpose.FIELD, 1, *pairs) < model.pooler.potential_share
    margin = model.pooler.connected_share - uniform(seed, Purpose.FIELD, 2, *pairs)
    permanence = model.learning.connected_permanence + 0.2 * margin
    return Fields(potential, np.where(potential, np.clip(permanence, 0, 1), 0))
