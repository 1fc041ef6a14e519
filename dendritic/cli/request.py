"""From options to the library's arguments."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from dendritic.base.errors import InputError
from dendritic.base.rows import Flags
from dendritic.base.storage import blaming
from dendritic.base.text import InputWarning
from dendritic.cli.options import SpikingOptions
from dendritic.engine.runtime.checkpoint import Checkpoints
from dendritic.model import Model, load_model
from dendritic.model.library import built_in_models
from dendritic.readers.files import read_input
from dendritic.stimulus.timing import recorded_edges, warn_of_overridden_keys
from dendritic.tasks.series import CrowdingWarning, Series
from dendritic.tasks.symbols import Symbols, sequences
from dendritic.values.connectome import Connectome, load_connectome
from dendritic.values.interventions import Change, Inject, Intervention, Silence
from dendritic.values.protocol import Protocol
from dendritic.values.spike_trains import SpikeTrains, TimedStream
from dendritic.values.stream import Stream

Source = Symbols | Series | Stream

_EXAMPLE, _EXAMPLE_PASSES = ("ABCD", "XBCY"), 50
_ELEMENTS_TO_FILL, _MOST_PASSES = 5000, 80


def spelled(name: str, known: Collection[str]) -> str:
    """An option may give a name in any letter case."""
    return name if name in known else {it.casefold(): it for it in known}.get(name.casefold(), name)


@dataclass(frozen=True)
class Request(SpikingOptions):
    """An option that the command does not take has its default."""

    path: str | None = None

    @cached_property
    def chosen_model(self) -> Model:
        is_built_in = self.model.casefold() in built_in_models()
        loaded = load_model(self.model, encoding=None if is_built_in else self.encoding)
        if self.rule is not None:
            loaded = loaded.with_rule(self.rule, encoding=self.encoding)
        latest = {loaded.full_key(key): value for key, value in self.lasting_changes}
        return loaded.set(latest).block(*(name.casefold() for name in self.block))

    @cached_property
    def start(self) -> Connectome | None:
        return None if self.connectome is None else load_connectome(self.connectome)

    @cached_property
    def one_pass(self) -> Source:
        if self.path is not None:
            source = self._read(self.path)
            return self._divided(source) if isinstance(source, SpikeTrains) else source
        if self.forecast is not None or self.covariates or self.calendar:
            raise InputError(
                "--forecast, --covariate and --calendar apply to a numeric series. Give one as INPUT."
            )
        if self.column is not None or self.numeric:
            raise InputError("--column and --numeric apply to a table. Give one as INPUT.")
        if (self.onset, self.duration, self.offset) != (None, None, None):
            raise InputError("--onset, --duration and --offset apply to a table. Give one as INPUT.")
        if self.where or self.series_range or self.feedback:
            raise InputError("--where, --range and --feedback apply to a file. Give one as INPUT.")
        return sequences(_EXAMPLE).paced(self.pace, self.pause_after)

    def _divided(self, spikes: SpikeTrains) -> Stream:
        """Spikes become elements only at a model's interval."""
        model, connectome = self.chosen_model, self.start
        with blaming(self.path):
            return Protocol.of(model, spikes, connectome, learning=False).stream._noting(file=self.path)

    def _read(self, path: str) -> Source | SpikeTrains:
        low, high = self.series_range or (None, None)
        is_forecast = self.forecast is not None
        if is_forecast and self.numeric is False:
            raise InputError("--forecast applies to a numeric series. Leave out either it or --no-numeric.")
        with warnings.catch_warnings():
            if is_forecast:
                warnings.simplefilter("ignore", CrowdingWarning)
            return read_input(
                path,
                column=self.column,
                onset=self.onset,
                duration=self.duration,
                offset=self.offset,
                numeric=is_forecast or self.numeric,
                encoding=self.encoding,
                where=self.where,
                pace=self.pace,
                pause_after=self.pause_after,
                feedback=self.feedback,
                low=low,
                high=high,
                covariates=self.covariates,
                calendar="auto" if is_forecast and self.calendar is None else bool(self.calendar),
            )

    @property
    def passes(self) -> tuple[int, str]:
        """How many, and why."""
        if self.repeats is not None:
            return self.repeats, "as asked"
        if self.no_learning:
            return 1, "the default without learning"
        if self.forecast is not None:
            return 1, "the default for a forecast"
        if self.path is None:
            return _EXAMPLE_PASSES, "the default for the example"
        if isinstance(self.one_pass, TimedStream):
            return 1, "the default for spikes"
        if isinstance(self.one_pass, Stream):
            return 1, "the default for an .npz"
        if self.one_pass.origin.onset_column is not None:
            return 1, "the default for a table with onsets"
        fitting = min(max(_ELEMENTS_TO_FILL // len(self.one_pass), 1), _MOST_PASSES)
        return fitting, f"the default: what fits {_ELEMENTS_TO_FILL} elements, from 1 to {_MOST_PASSES}"

    @property
    def lasting_changes(self) -> list[tuple[str, str]]:
        return [it for it in self.changes if not isinstance(it, Change)]

    @property
    def timed_changes(self) -> list[Change]:
        return [it for it in self.changes if isinstance(it, Change)]

    def interventions(self) -> list[Intervention]:
        model = self.chosen_model
        on_cells: list[Silence | Inject] = [*self.silence, *self.inject]
        return [
            *(it.spelled_out(model) for it in self.timed_changes),
            *(replace(it, population=spelled(it.population, model.populations)) for it in on_cells),
        ]

    def arguments(self) -> dict[str, Any]:
        """What every kind of run takes. All files are read here."""
        model = self.chosen_model
        self.interventions()  # the binary level, too, is to refuse an unknown key
        passes = self.passes[0]
        source = self.one_pass if passes == 1 else self.one_pass.repeated(passes)
        if passes > 1 and self.forecast is not None:
            message = "From the second pass on, the layer has seen the rows that it forecasts."
            warnings.warn(f"{message} For a fair score, leave out --repeats.", InputWarning, stacklevel=1)
        if source.onsets is not None:
            recorded_edges(model, source)  # the binary level would meet a fault in them only when it saves
            if not isinstance(source, TimedStream):
                warn_of_overridden_keys(source, [model.full_key(key) for key, _ in self.lasting_changes])
        return {
            "model": model,
            "source": source,
            "connectome": self.start,
            "learning": self._learning(len(source)),
            "death": self.cell_death,
            "progress": not self.quiet,
        }

    def spiking_arguments(self) -> dict[str, Any]:
        spiking = {"plain": self.plain, "carry_down": self.carry_down, "interventions": self.interventions()}
        return self.arguments() | spiking

    def checkpoints(self) -> Checkpoints | None:
        if self.checkpoint is None:
            if self.resume or self.checkpoint_every is not None:
                raise InputError("--resume and --checkpoint-every need a file. Add --checkpoint FILE.")
            return None
        target = os.path.realpath(self.checkpoint)
        files = (self.path, self.model, self.rule, self.connectome)
        if target in (os.path.realpath(read) for read in files if read):
            raise InputError(f"The checkpoint would overwrite {self.checkpoint}. Give it a file of its own.")
        if Path(target).is_dir():
            raise InputError(f"{self.checkpoint} is a folder. Give --checkpoint the name of a file.")
        every = Checkpoints.every if self.checkpoint_every is None else self.checkpoint_every
        return Checkpoints(self.checkpoint, every, self.resume)

    def _learning(self, elements: int) -> Flags:
        if self.no_learning and self.learning_on:
            raise InputError("--learning-on already turns learning off elsewhere. Leave out --no-learning.")
        learning = np.full(elements, not (self.no_learning or self.learning_on))
        for spans, is_on in ((self.learning_on, True), (self.learning_off, False)):
            for span in spans:
                if span.start >= elements:
                    raise InputError(
                        f"Learning is to switch at element {span.start}, but there are {elements}, from 0."
                    )
                learning[span] = is_on
        return learning
