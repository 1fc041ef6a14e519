"""What each command does."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

import dendritic
from dendritic.base.errors import InputError, SimulationError
from dendritic.base.extras import require
from dendritic.base.storage import check_writable
from dendritic.cli import printing
from dendritic.cli.request import Request, spelled
from dendritic.report.levels import AnyResult, Levels
from dendritic.values.recording import OTHER_LOGS, spike_log


def compare(**options: Any) -> None:
    request = Request(**options)
    _run(
        request, partial(dendritic.compare, **request.spiking_arguments(), checkpoints=request.checkpoints())
    )


def simulate(record: tuple[str, ...], **options: Any) -> None:
    request = Request(**options)
    arguments = request.spiking_arguments()
    logs = ["none", *OTHER_LOGS, *map(spike_log, arguments["model"].populations)]
    kept = {spelled(name.strip(), logs) for names in record for name in names.split(",")} - {"none"}
    if request.nwb and record and not any(name.endswith("spikes") for name in kept):
        raise InputError("An NWB file needs the spikes. Add spikes to --record.")
    run = partial(dendritic.simulate, **arguments, checkpoints=request.checkpoints())
    _run(request, partial(run, record=sorted(kept) if record else None))


def binary(**options: Any) -> None:
    request = Request(**options)
    with warnings.catch_warnings():
        if request.block:  # it is warned of below, by its own name
            warnings.filterwarnings("ignore", r"Setting (scale\.\w+,? )+has")
        _run(request, partial(dendritic.run_binary, **request.arguments()))
    for option, is_given in (
        ("block", request.block),
        ("rule", request.rule),
        ("set with @FIRST:END", request.timed_changes),
        ("silence", request.silence),
        ("inject", request.inject),
        ("plain", request.plain),
        ("carry-down", request.carry_down),
    ):
        if is_given:
            warnings.warn(f"--{option} acts on the spiking level, so it had no effect.", stacklevel=1)


def sweep(
    vary: tuple[tuple[str, str], ...], seeds: int, workers: int | None, scheduler: str | None, **options: Any
) -> None:
    request = Request(**options)
    grid = {key: values.split(";" if ";" in values else ",") for key, values in vary}
    if len(grid) < len(vary):
        raise InputError("--vary names a key twice. Give all its values at once, as in interval=45ms,50ms.")
    if seeds < 1:
        raise InputError(f"--seeds is how many seeds to run, so it must be at least 1, not {seeds}.")
    arguments = {**request.spiking_arguments(), "seeds": range(request.seed, request.seed + seeds)}
    with _writable(Path(request.out)):
        table = dendritic.sweep(grid=grid, out=request.out, workers=workers, scheduler=scheduler, **arguments)
    if not request.quiet:
        click.echo("\n".join(printing.sweep_lines(request, table, arguments["interventions"])))
    if len(errors := table["error"][table["status"] == "failed"]) == len(table):
        raise SimulationError(f"Every run failed. The first: {errors.iloc[0]}")
    for what, texts in (("failed", errors), ("warned", table["warnings"][table["warnings"] != ""])):
        if len(texts):
            warnings.warn(
                f"{len(texts)} of {len(table)} runs {what}. The first: {texts.iloc[0]}", stacklevel=1
            )


def parameters(word: str, **options: Any) -> None:
    request = Request(**options)
    if request.timed_changes:
        raise InputError("A list of parameters has no elements. Leave @FIRST:END out of --set.")
    click.echo("\n".join(printing.parameter_lines(request.chosen_model, word)))


def _run(request: Request, run: Callable[..., AnyResult]) -> None:
    if request.nwb:
        require("pynwb")
    out, command = Path(request.out), click.get_current_context().obj
    with _writable(out):
        result = run(seed=request.seed, forecast=request.forecast)
        summary = dendritic.save(result, out, command=command, report=not request.no_report, nwb=request.nwb)
    levels, nwb = Levels.of(result), out / "recording.nwb"
    if nwb.exists() and nwb.name not in summary["files"]:
        warnings.warn(f"{nwb} is from an earlier run. Add --nwb to renew it.", stacklevel=1)
    if not request.quiet:
        click.echo("\n".join(printing.run_lines(request, levels, summary)))


@contextmanager
def _writable(out: Path) -> Iterator[None]:
    """Fail before the run rather than after it, and leave no empty folder if the run itself fails."""
    missing = [folder for folder in (out, *out.parents) if not folder.exists()]
    try:
        check_writable(out)
        yield
    except BaseException:
        for folder in missing:
            with suppress(OSError):
                folder.rmdir()
        raise
