"""A result folder, read back."""

from __future__ import annotations

import json
from pathlib import Path

from dendritic.base import arguments
from dendritic.base.errors import DendriticError, InputError
from dendritic.base.results_folder import check_as_written
from dendritic.base.storage import PathLike, check_version
from dendritic.export.earlier import load_earlier
from dendritic.export.run_file import RUN, read_run
from dendritic.report.levels import AnyResult
from dendritic.report.summary import Summary


def load_result(folder: PathLike) -> AnyResult:
    """What `save` or `--out` wrote to a folder: the result of `run_binary`, `simulate` or `compare`.

    Nothing is compiled or run. A folder without run.npz, as release 0.1 wrote, gives as much as it holds.
    """
    path = arguments.path(folder, "The folder")
    summary = _summary(path)
    try:
        check_as_written(path, summary, [name for name in summary["files"] if name.endswith(".npz")])
        return read_run(path, summary["files"]) if RUN in summary["files"] else load_earlier(path, summary)
    except DendriticError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} holds a damaged result ({type(error).__name__}: {error}).") from error


def _summary(folder: Path) -> Summary:
    file = folder / "summary.json"
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give the folder that holds a result's summary.json.")
    try:
        summary = json.loads(file.read_bytes())
    except FileNotFoundError:
        fault = "has no summary.json, so it holds no result" if folder.is_dir() else "does not exist"
        raise InputError(f"{folder} {fault}. Give a folder that `save` or --out wrote.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{file} is truncated, damaged or not JSON.") from None
    if not isinstance(summary, dict) or "format_version" not in summary:
        raise InputError(f"{file} is not the summary of a result of dendritic.")
    check_version(summary["format_version"], file)
    return summary
