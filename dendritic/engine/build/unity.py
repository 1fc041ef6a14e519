"""A unity build of Brian2's sources, since most of a compiler's time goes on their headers."""

import re
from collections.abc import Collection
from pathlib import Path

from dendritic.engine.brian_internals import (
    GROUP_CODE,
    RUN_LOOP_FILE,
    START_UP_FILES,
    code_object_of,
    entry_point_of,
)

#: Start-up and output, which are most of the code and none of a run's time.
COLD = Path("start_up.cpp")
LOOPS = Path("brians_loops.cpp")


def translation_units(directory: Path, groups: Collection[str], *, is_idle: bool) -> list[Path]:
    """The files to compile. The code of a user's own objects stays as Brian2 wrote it.

    Brian2's loop `is_idle` if the kernel takes all the steps. It then counts as start-up.
    """
    sources = {path.relative_to(directory) for path in directory.rglob("*.cpp")}
    ours = [f"{group}_{kind}" for group in groups for kind in GROUP_CODE] + [
        "kernel_integrate",
        "kernel_exchange",
    ]
    loops = sorted(path for path in sources if code_object_of(path) in ours)
    cold = "".join(f'#include "{name}"\n' for name in START_UP_FILES)
    hot = f'#include "support/without_clock.h"\n#include "{RUN_LOOP_FILE}"\n#undef clock\n'
    hot += _joined(directory, loops)
    units = {COLD: cold + hot} if is_idle else {COLD: cold, LOOPS: hot}
    for path, text in units.items():
        (directory / path).write_text(text)
    return [*units, *sorted(sources - {*loops, *map(Path, (RUN_LOOP_FILE, *START_UP_FILES))})]


def _joined(directory: Path, loops: list[Path]) -> str:
    """Each file defines the same helpers, so each gets a namespace. Its headers must come in outside that."""
    text = "".join((directory / path).read_text() for path in loops)
    lines = list(dict.fromkeys(re.findall(r"^\s*(#include.*)", text, re.MULTILINE)))
    for path in loops:
        lines += [f"namespace {path.stem} {{", f'#include "{path.as_posix()}"', "}"]
        lines.append(f"void {entry_point_of(path)}() {{ {path.stem}::{entry_point_of(path)}(); }}")
    return "\n".join([*lines, ""])
