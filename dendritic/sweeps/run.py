"""A sweep from its grid to its table."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sized
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dendritic.base import arguments
from dendritic.base.errors import InputError, suggestion
from dendritic.base.extras import require
from dendritic.base.progress import stages
from dendritic.base.results_folder import new_result
from dendritic.base.storage import FORMAT_VERSION, PathLike
from dendritic.base.wording import as_text
from dendritic.engine.build.toolchain import find_compiler
from dendritic.model import Model
from dendritic.report import summary
from dendritic.stimulus.encode import encode
from dendritic.stimulus.intervene import check_binary_level_is_spared
from dendritic.stimulus.timing import warn_of_onsets
from dendritic.sweeps.measures import Measure, Outcome, agreement, versions
from dendritic.sweeps.points import Grid, Point, points
from dendritic.values.connectome import Connectome
from dendritic.values.protocol import CellDeath, Protocol, check_source

if TYPE_CHECKING:
    import pandas as pd

_COMPARE_OPTIONS = ("connectome", "learning", "death", "plain", "carry_down", "interventions")
_OF_CONNECTOME = (
    *("layer.columns", "layer.cells_per_column", "layer.activation_threshold"),
    *("learning.min_threshold", "learning.connected_permanence"),
)


def sweep(
    model: Model,
    source: Any,
    grid: Grid,
    *,
    seeds: Iterable[int] = (0,),
    measure: Measure = agreement,
    out: PathLike | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Run every point of `grid` with every seed, and return a table with a row for each run.

    `grid` is a dict of lists, for all their combinations, or a list of dicts; its keys are those of
    `Model.set`. Each has a column under its full name, with any unit: "timing.interval (ms)".
    `measure(model, source, seed, **options)` returns a dict of numbers or text. The default runs `compare`,
    which takes the `options`. A run that raises has the `status` "failed", and its reason under `error`.

    `out` is a folder for sweep.csv and for finished runs, which are not run again. `scheduler` is a Dask
    scheduler's address, a cluster or a client; without one, `workers` local processes are started.
    """
    require("distributed")
    require("pandas")
    import pandas as pd
    from dask.system import CPU_COUNT

    from dendritic.sweeps.cluster import connected
    from dendritic.sweeps.dispatch import outcomes
    from dendritic.sweeps.store import Store, code_digest, digest

    runs = points(model, grid, seeds)
    workers, progress = _checked_workers(scheduler, workers), arguments.flag(progress, "`progress`")
    _check_overridden(runs[0].values, options)
    if measure is agreement:
        check_source(source)
        _check_compare_options(options)
        _check_interventions(runs[0].model, source, options)
        warn_of_onsets(runs[0].model, source, [name.split()[0] for name in runs[0].values])
    else:
        _check_measure(measure, source, options)
    shared, store, input_digest = _pickled(measure, source, options), Store(out), digest(source)
    common = digest(input_digest, measure, options, code_digest(), versions())
    keys = [digest(common, run.model, run.seed) for run in runs]
    done = {key: outcome for key in keys if (outcome := store.get(key))}
    if todo := {key: run for key, run in zip(keys, runs, strict=True) if key not in done}:
        if measure is agreement and scheduler is None:
            find_compiler()
        with stages(progress) as shown, connected(scheduler, min(workers or CPU_COUNT, len(todo))) as client:
            shown.note(f"{len(todo)} runs to do, and {len(done)} already done.")
            advance = shown.start("sweep")
            for count, (key, outcome) in enumerate(outcomes(client, shared, todo), 1):
                store.put(key, outcome)
                done[key] = outcome
                advance(count / len(todo))
    measured = dict.fromkeys(name for key in keys for name in done[key]["measured"])
    table = pd.DataFrame(
        _row(run, done[key], measured, {"model_digest": digest(run.model), "input_digest": input_digest})
        for key, run in zip(keys, runs, strict=True)
    )
    if out is not None:
        _write(table, model, Path(out))
    return table


def _checked_workers(scheduler: Any, workers: int | None) -> int | None:
    if workers is not None and scheduler is not None:
        raise InputError("A scheduler brings its own workers. Leave out either the workers or the scheduler.")
    return None if workers is None else arguments.whole(workers, "The number of workers", low=1)


def _check_overridden(keys: Iterable[str], options: dict[str, Any]) -> None:
    """The table would show values that no run had."""
    for key in keys:
        if key in _OF_CONNECTOME and options.get("connectome") is not None:
            raise InputError(f"The connectome sets {key}, so a sweep cannot vary it. Leave one of them out.")


def _check_measure(measure: Measure, source: Any, options: dict[str, Any]) -> None:
    try:
        inspect.signature(measure).bind("model", source, "seed", **options)
    except (TypeError, ValueError) as error:
        raise InputError(f"The measure must take (model, source, seed) and the options: {error}.") from None


def _check_compare_options(options: dict[str, Any]) -> None:
    """A mistake here would fail every run, one by one."""
    for name in options:
        if name not in _COMPARE_OPTIONS:
            raise InputError(f"A sweep has no option {name}. {suggestion(name, _COMPARE_OPTIONS)}")
    learning = options.get("learning", True)
    # How many elements an input has can depend on the point's model, so each run checks the length.
    arguments.flags(
        learning, "`learning`", len(learning) if isinstance(learning, Sized) and np.iterable(learning) else 1
    )
    for name in ("plain", "carry_down"):
        arguments.flag(options.get(name), f"`{name}`")
    for name, kind in (("death", CellDeath), ("connectome", Connectome)):
        if options.get(name) is not None:
            arguments.instance(options[name], f"`{name}`", kind)


def _check_interventions(model: Model, source: Any, options: dict[str, Any]) -> None:
    if given := options.get("interventions"):
        protocol = Protocol.of(model, source, options.get("connectome"), False, interventions=given)
        check_binary_level_is_spared(protocol)
        encode(protocol)
        options["interventions"] = protocol.interventions  # a finished run is known however they are spelled
    else:
        options.pop("interventions", None)


def _pickled(*values: Any) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(values))
    except Exception as error:
        raise InputError(f"The measure, input and options cannot be sent to a worker: {error}.") from None


def _row(run: Point, outcome: Outcome, measured: Iterable[str], digests: dict[str, str]) -> dict[str, Any]:
    return {
        "point": run.number,
        **run.values,
        "seed": run.seed,
        **{name: outcome["measured"].get(name) for name in measured},
        "status": "failed" if outcome["error"] else "ok",
        "error": outcome["error"],
        "warnings": outcome["warnings"],
        **digests,
        **outcome["versions"],
        "format_version": FORMAT_VERSION,
    }


def _write(table: pd.DataFrame, model: Model, directory: Path) -> None:
    cells = table.map(lambda cell: as_text(cell, is_symbol=False) if isinstance(cell, str) else cell)
    index = {"format_version": FORMAT_VERSION, "kind": "sweep", "versions": summary.versions()}
    with new_result(directory, "sweep.json", index) as scratch:
        cells.to_csv(scratch / "sweep.csv", index=False, encoding="utf-8-sig")
        (scratch / "sweep-model.toml").write_text(model.to_toml(), encoding="utf-8")
