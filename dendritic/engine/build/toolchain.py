"""The C++ compiler."""

from __future__ import annotations

import os
import platform
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from dendritic.base.errors import BuildError

#: The oldest major versions that are known to work, by the macro that tells the version. Clang's comes
#: first, as it defines GCC's too.
_OLDEST = {"__clang_major__": ("Clang", 13), "__GNUC__": ("GCC", 11)}


@dataclass(frozen=True)
class Compiler:
    """`identity` changes with the compiler's version, its C and C++ libraries, and the processor."""

    command: tuple[str, ...]
    target_flags: tuple[str, ...]
    identity: str

    @property
    def is_gcc(self) -> bool:
        return "#define __clang__ " not in self.identity

    def __call__(self, arguments: Sequence[str], directory: Path) -> None:
        done = subprocess.run(
            [*self.command, *arguments], cwd=directory, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            lines = done.stderr.splitlines() or [f"it exited with {done.returncode}"]
            raise BuildError(
                f"The C++ compiler failed: {next((x for x in lines if 'error' in x), lines[-1]).strip()}"
            )


def find_compiler() -> Compiler:
    """The compiler in $CXX, or else the system's. $DENDRITIC_CXXFLAGS replaces the processor's flags."""
    chosen = shlex.split(os.environ.get("CXX", ""))
    refusals = []
    for command in [chosen] if chosen else [["g++"], ["c++"], ["clang++"]]:
        if path := shutil.which(command[0]):
            try:
                return _inspected((path, *command[1:]), os.environ.get("DENDRITIC_CXXFLAGS"))
            except BuildError as error:  # an old g++ may have a newer clang++ beside it
                refusals.append(error)
    if refusals:
        raise refusals[0]
    tried = (
        f"CXX names {chosen[0]}, which is not there"
        if chosen
        else "none of g++, c++ and clang++ is on the PATH"
    )
    raise BuildError(f"No C++ compiler was found: {tried}. Install one, or point CXX to it.")


@cache
def _inspected(command: tuple[str, ...], flags: str | None) -> Compiler:
    native = [("-march=native", "-mprefer-vector-width=512"), ("-mcpu=native",), ()]
    choices = [tuple(shlex.split(flags))] if flags is not None else native[platform.machine() != "x86_64" :]
    for target in choices:
        # The macros name the compiler's version, the instruction sets and, with a header, the libraries.
        probe = [*command, *target, "-std=c++17", "-include", "cstdlib", "-dM", "-E", "-x", "c++", os.devnull]
        done = subprocess.run(probe, capture_output=True, text=True, errors="replace")
        if done.returncode == 0 and "__cplusplus" in done.stdout:
            _check_version(command[0], done.stdout)
            facts = [*command, *target, *platform.libc_ver(), *sorted(done.stdout.splitlines())]
            return Compiler(command, target, "\n".join(facts))
    raise BuildError(f"{command[0]} does not work as a C++17 compiler. Install one, or point CXX to it.")


def _check_version(program: str, macros: str) -> None:
    for macro, (name, oldest) in _OLDEST.items():
        if found := re.search(rf"^#define {macro} (\d+)", macros, re.MULTILINE):
            if int(found[1]) < oldest:
                needed = " or ".join(f"{name} {version}" for name, version in _OLDEST.values())
                raise BuildError(
                    f"{program} is {name} {found[1]}, and dendritic needs {needed}, or later. Install one "
                    "(on a cluster, load its module), and point CXX to it."
                )
            return
