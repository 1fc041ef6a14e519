"""A result as a folder of files. docs/reference/formats.md describes them."""

from __future__ import annotations

from pathlib import Path

from dendritic.base import arguments
from dendritic.base.errors import OutputError
from dendritic.base.results_folder import new_result
from dendritic.base.storage import PathLike
from dendritic.export.activity_files import write_activity, write_spikes
from dendritic.export.contents import recorded_populations
from dendritic.export.nwb_file import write_nwb
from dendritic.export.run_file import write_run
from dendritic.export.tables import write_divergences, write_elements, write_forecast
from dendritic.report.levels import AnyResult, Levels
from dendritic.report.page import render
from dendritic.report.summary import Summary, summarise
from dendritic.translation.comparison import spiking_level


def save(
    result: AnyResult,
    directory: PathLike,
    *,
    command: str | None = None,
    report: bool = True,
    nwb: bool = False,
) -> Summary:
    """Write what `run_binary`, `simulate` or `compare` returned, and return the contents of summary.json.

    `command` is recorded as the way to repeat the run. The report's voltages cost a rerun of the first
    elements, which `report=False` saves. `nwb` adds recording.nwb. A failure leaves the folder as it was.
    Only if it is in recording.nwb alone, and no earlier result is there, is the rest saved before the error.
    """
    levels, target = Levels.of(result), arguments.path(directory, "The folder")
    report, nwb = arguments.flag(report, "`report`"), arguments.flag(nwb, "`nwb`")
    levels.main._check_whole("save it again")
    summary = summarise(levels, None if command is None else arguments.instance(command, "`command`", str))
    failure = None
    with new_result(target, "summary.json", summary) as scratch:
        _write_data(levels, scratch)
        if report:
            _write_text(scratch / "report.html", render(levels, summary))
        if nwb:
            try:
                write_nwb(spiking_level(result), scratch / "recording.nwb")
            except Exception as error:  # HDF5 and PyNWB have errors of their own
                failure = error
                if (target / "summary.json").exists():
                    raise OutputError(
                        f"Cannot write recording.nwb to {target}: {_reason(error)}. What was there is "
                        "unchanged. Save to another folder, or without NWB."
                    ) from None
    if failure is not None:
        raise OutputError(
            f"The result is in {target}, but without recording.nwb: {_reason(failure)}."
        ) from failure
    return summary


def _reason(error: Exception) -> str:
    cause = error.__cause__ or error
    return (
        " ".join(str(getattr(cause, "strerror", None) or cause).split()).rstrip(".") or type(cause).__name__
    )


def _write_data(levels: Levels, folder: Path) -> None:
    _write_text(folder / "model.toml", model_text := levels.main.model.to_toml())
    levels.main.connectome.save(folder / "connectome.npz")
    write_run(levels, model_text, folder)
    if levels.spiking and recorded_populations(levels.spiking.recording):
        write_spikes(levels.spiking.recording, folder)
    if levels.binary:
        write_activity(levels.binary.activity, folder)
    if levels.comparison:
        write_elements(levels.comparison, folder / "elements.csv")
    if levels.comparison and not levels.is_judged_by_columns:
        write_divergences(levels.comparison, folder / "divergences.csv")
    if levels.main.forecast:
        binary = levels.comparison.binary.forecast if levels.comparison else None
        write_forecast(levels.main.forecast, binary, folder / "forecast.csv")


def _write_text(path: Path, text: str) -> None:
    # A file name in the command may hold bytes that are not UTF-8.
    path.write_text(text, encoding="utf-8", errors="replace")
