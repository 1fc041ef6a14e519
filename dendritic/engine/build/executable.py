"""From a circuit to an executable, by way of the cache."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

import brian2
from brian2 import ms

from dendritic.engine.brian_internals import private_device
from dendritic.engine.build.cache import cached, digest
from dendritic.engine.build.toolchain import Compiler, find_compiler
from dendritic.engine.build.unity import COLD, LOOPS, translation_units
from dendritic.engine.codegen.hooks import events_source
from dendritic.engine.codegen.loops import loops_source
from dendritic.engine.codegen.project import brian_name, make_network, write_project
from dendritic.engine.codegen.sources import declarations, shared
from dendritic.engine.numerics.precision import Precision
from dendritic.model.library import RULES
from dendritic.spiking.circuit import Circuit
from dendritic.spiking.constants import Values

_ENGINE = Path(__file__).parents[1]
KERNEL = _ENGINE / "kernel"

#: Brian2's default optimisation.
_BRIAN_FLAGS = ("-O3", "-ffast-math", "-fno-finite-math-only")
#: All of fast-math but the reordering of sums, which would undo a compensated one.
_LOOP_FLAGS = (
    "-O3",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-ffinite-math-only",
    "-fno-signed-zeros",
    "-ffp-contract=fast",
    "-fno-exceptions",
)
#: Permanences must round exactly as they do on the binary level. -O3 would only take longer to compile.
_KERNEL_FLAGS = ("-O2", "-ftree-vectorize", "-ffp-contract=off", "-fno-math-errno", "-fno-exceptions")
#: These take a sixth of GCC's time on the kernel, and save about a hundredth of a run's.
_SLOW_PASSES = (
    "tree-vrp",
    "thread-jumps",
    "gcse",
    "rerun-cse-after-loop",
    "cse-follow-jumps",
    "schedule-insns2",
)


def executable(
    circuit: Circuit, values: Values, precision: Precision, *, plain: bool, on_compile: Callable[[], None]
) -> Path:
    """The program for this circuit. Of `values` only the units matter."""
    compiler = find_compiler()
    if not plain:
        circuit = _of_one_column(circuit)

    def make(directory: Path) -> Path:
        sources = own_sources(circuit, precision, plain=plain)
        on_compile()
        with private_device(is_double=precision.is_double) as device:
            network = make_network(circuit, values, plain=plain)
            write_project(device, network, circuit, directory, 1 * ms, brian_takes_part=plain)
        return compile_project(compiler, directory, circuit, sources, precision, brian_takes_part=plain)

    choices = f"{precision.real} {sorted(precision.compensated)}"
    key = digest(compiler.identity, brian2.__version__, _generator_digest(), circuit.code, choices)
    return cached(f"{'plain' if plain else 'tuned'}-{key}", make)


def _of_one_column(circuit: Circuit) -> Circuit:
    """Its tuned program serves any number of columns and compartments, as the kernel sizes the arrays."""
    narrowed = {name: replace(it, size=it.width) for name, it in circuit.groups.items() if it.width}
    return replace(circuit, groups={**circuit.groups, **narrowed}).with_compartments(1)


def own_sources(circuit: Circuit, precision: Precision, *, plain: bool) -> dict[str, str]:
    sources = {"loops": loops_source(circuit, precision, plain=plain), "events": events_source(circuit)}
    return (
        sources if plain else {**sources, "arrays": (KERNEL / "support" / "aligned_arrays.cpp").read_text()}
    )


def compile_project(
    compiler: Compiler,
    directory: Path,
    circuit: Circuit,
    sources: dict[str, str],
    precision: Precision,
    *,
    brian_takes_part: bool,
) -> Path:
    """Brian2's makefile is not used: it leaves paths unquoted, and has one set of flags for all files."""
    common = ["-std=c++17", "-pthread", f"-DDENDRITIC_REAL={precision.real}", f"-I{KERNEL}", "-I."]
    common += compiler.target_flags
    units = translation_units(
        directory, [brian_name(name) for name in circuit.groups], is_idle=not brian_takes_part
    )
    project = _digest_of((directory, "**/*.cpp"), (directory, "**/*.h"))
    (directory / "declarations.h").write_text(declarations())

    def compiled(source: Path, flags: tuple[str, ...]) -> Path:
        compiler([*common, *flags, "-c", str(source), "-o", str(source.with_suffix(".o"))], directory)
        return directory / source.with_suffix(".o")

    def shared_object(source: Path, flags: tuple[str, ...], contents: str) -> Path:
        """Every circuit has the same kernel, and a new equation leaves most other files as they were."""
        key = digest(compiler.identity, precision.real, _kernel_digest(), *flags, contents)
        return cached(
            f"{source.stem}-{key}.o", lambda scratch: Path(shutil.copy(compiled(source, flags), scratch))
        )

    def own_object(name: str, text: str) -> Path:
        (directory / f"{name}.cpp").write_text(text, encoding="utf-8")
        flags: tuple[str, ...] = _LOOP_FLAGS if name == "loops" else _KERNEL_FLAGS
        if name == "kernel" and compiler.is_gcc:
            flags += tuple(f"-fno-{it}" for it in _SLOW_PASSES)
        return shared_object(Path(f"{name}.cpp"), flags, text)

    def brians_object(source: Path) -> Path:
        flags = ("-O0", "-w") if source == COLD else (*_BRIAN_FLAGS, "-w")
        # A user's own code can include files that are not in the project.
        return shared_object(source, flags, project) if source in (COLD, LOOPS) else compiled(source, flags)

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        own = {"kernel": (KERNEL / "kernel.cpp").read_text(), **sources}
        tasks = [pool.submit(own_object, name, text) for name, text in own.items()]
        objects = [*pool.map(brians_object, units), *(task.result() for task in tasks)]
    compiler([*map(str, objects), "-pthread", *compiler.target_flags, "-o", "main"], directory)
    return directory / "main"


def _digest_of(*folders: tuple[Path, str]) -> str:
    return digest(
        *(path.read_bytes() for folder, pattern in folders for path in sorted(folder.glob(pattern)))
    )


@cache
def _kernel_digest() -> str:
    return digest(
        _digest_of((KERNEL, "**/*.h"), (_ENGINE, "codegen/templates/declarations.*")), repr(shared())
    )


@cache
def _generator_digest() -> str:
    """Of all that has a say in the program."""
    folders = [
        (KERNEL, "**/*.cpp"),
        (_ENGINE, "**/*.py"),
        (_ENGINE, "codegen/templates/*"),
        (_ENGINE.parent, "spiking/*.py"),
        (RULES, "*.h"),
    ]
    return digest(_kernel_digest(), _digest_of(*folders))
