"""An engine whose Brian2 objects stay within the user's reach until it runs."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from dendritic.base.errors import SimulationError
from dendritic.base.scratch import temporary
from dendritic.engine.brian_internals import Device
from dendritic.engine.build.executable import compile_project, own_sources
from dendritic.engine.build.toolchain import find_compiler
from dendritic.engine.codegen.project import Links, brian_name, make_network, write_project
from dendritic.engine.runtime.drive import Drive
from dendritic.engine.runtime.engine import Engine
from dendritic.engine.runtime.job import Job
from dendritic.engine.runtime.run import Run
from dendritic.model import Model
from dendritic.spiking.constants import constants
from dendritic.values.connectome import Connectome
from dendritic.values.recording import Recording


class LiveEngine(Engine):
    """`also_linked` gives groups the use of further variables of others."""

    is_sealed = False  # the kernel cannot know when a user's input reaches a cell

    def open(self, device: Device, drive: Drive, seed: int, also_linked: Links) -> None:
        self.drive, self._device = drive, device
        device.defaultclock.dt = self.model.numerics.dt
        device.seed(seed % 2**32)
        self.network = make_network(
            self.circuit, constants(self.model), plain=self.plain, also_linked=also_linked
        )
        device.hand_over(self.network)
        # Monitors read their files on demand, so the folder lives as long as their device does.
        device.project_folder = temporary()
        self._folder = device.project_folder.path

    def was_assigned_to(self) -> bool:
        """Whether the user set a variable of the layer, which the kernel would overwrite as it starts."""
        return self._device.was_assigned_to([self.network[brian_name(name)] for name in self.circuit.groups])

    def program(self) -> Path:
        duration = self.drive.edge_steps[-1] * self.model.numerics.dt
        write_project(self._device, self.network, self.circuit, self._folder, duration, brian_takes_part=True)
        sources = own_sources(self.circuit, self.precision, plain=self.plain)
        return compile_project(
            find_compiler(), self._folder, self.circuit, sources, self.precision, brian_takes_part=True
        )

    def enlarge(self) -> None:
        raise SimulationError(
            f"More than {self.circuit.segments.size} segments had input, and a live network cannot be "
            "enlarged. Use a shorter input, or the tuned path."
        )

    def run(self, connectome: Connectome, seed: int, calibrated: Model) -> tuple[Recording, Connectome]:
        """The whole drive. Brian2's monitors can be read afterwards."""
        with Run(self, self.drive, connectome, seed, calibrated=calibrated) as run:
            run.advance(self.drive)
            outcome = run.recording(self.drive.edge_steps), run.connectome()
            run.finish()
            shutil.copytree(run.folder, self._device.open_results(), dirs_exist_ok=True)
        return outcome

    def job(self, *arguments: Any) -> Job:
        return super().job(*arguments) | {"last_step": self.drive.edge_steps[-1]}
