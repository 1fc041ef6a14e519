"""A Dask client, on the user's scheduler or on a cluster of our own."""

from __future__ import annotations

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster

from dendritic.base.errors import InputError, SimulationError
from dendritic.base.scratch import temporary

_LOOPBACK = "127.0.0.1"
_LOCAL_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # dispatch.py does the retrying
    "distributed.scheduler.http.routes": [],
    "distributed.admin.large-graph-warning-threshold": "1 TB",
}
_WORKER_OPTIONS = (
    *("--nthreads=1", "--memory-limit=0", "--death-timeout=60", "--no-dashboard"),
    *(f"--host={_LOOPBACK}", f"--dashboard-address={_LOOPBACK}:0"),
)


@contextmanager
def connected(scheduler: Any, workers: int) -> Iterator[Client]:
    if isinstance(scheduler, Client):
        yield scheduler
        return
    with ExitStack() as stack:
        # Dask logs each lost worker with a traceback. The table says what became of the point.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
        yield stack.enter_context(_local(workers) if scheduler is None else _client_of(scheduler))


def _client_of(scheduler: Any) -> Client:
    try:
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Give its address as tcp://HOST:PORT."
        ) from None


@contextmanager
def _local(workers: int) -> Iterator[Client]:
    with ExitStack() as stack:
        scratch = stack.enter_context(temporary("sweep-"))
        stack.enter_context(dask.config.set({**_LOCAL_SETTINGS, "temporary-directory": str(scratch)}))
        cluster = LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            silence_logs=False,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        )
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        started = [stack.enter_context(_worker(cluster.scheduler_address, scratch)) for _ in range(workers)]
        while not client.nthreads():
            if all(process.poll() is not None for process in started):
                said = (scratch / "workers.log").read_text(errors="replace").strip().rpartition("\n")[2]
                raise SimulationError(f"The sweep's workers did not start: {said}")
            time.sleep(0.05)
        yield client


@contextmanager
def _worker(address: str, scratch: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Started as a command, because LocalCluster's own workers would run the user's script again.

    Its own process group and temporary folder let it be stopped whole, with any simulation under way.
    """
    environment = {
        **os.environ,
        **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "TMPDIR": str(scratch),
    }
    with (scratch / "workers.log").open("ab") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "distributed.cli.dask_worker", address, *_WORKER_OPTIONS],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
