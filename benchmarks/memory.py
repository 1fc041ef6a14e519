"""Memory and scaling: Fig. 6A whole, a stream ten times as long, and ten times the cells.

Each run has a process of its own. "Python" is that process at its peak, which includes the connectome
that it returns; "compiled" is the simulation's own peak.
"""

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor

from rich.console import Console
from rich.table import Table

import dendritic

TEN_TIMES = {"columns": 20480, "active_columns": 400}
RUNS = {
    "Fig. 6A, 7000 elements": ({}, "figure 6", 7000),
    "the same, compared and saved with its report": ({}, "compare", 7000),
    "its first 700": ({}, "figure 6", 700),
    "ABCD / XBCY, 600 elements": ({}, "repeats", 600),
    "the same, 6000 elements": ({}, "repeats", 6000),
    "2048 x 32, 300 elements": ({}, "figure 6", 300),
    "20,480 x 32, the same sparsity": (TEN_TIMES, "figure 6", 300),
    "cortex, 2048 x 32, 100 elements": ({}, "figure 6", 100, "cortex"),
    "cortex, 20,480 x 32": (TEN_TIMES, "figure 6", 100, "cortex"),
}


def measure(changes, kind, elements, name="paper"):
    model = dendritic.load_model(name).set(changes, threads=1)
    if kind == "repeats":
        source = dendritic.sequences(["ABCD", "XBCY"], repeats=elements // 10)
    else:
        source = dendritic.figure6_stream(
            model, elements, seed=1, switch_at=3000 if elements > 3000 else None
        )
    if kind == "compare":
        with tempfile.TemporaryDirectory() as folder:
            dendritic.save(comparison := dendritic.compare(model, source, seed=1), folder)
        result = comparison.spiking
    else:
        result = dendritic.simulate(model, source, seed=1)
    python = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    megabytes = (f"{size / 1e6:.0f}" for size in (result.recording.peak_bytes, python))
    return f"{result.connectome.basal.synapses:,}", *megabytes, f"{float(result.recording.run_time):.2f}"


if __name__ == "__main__":
    table = Table("run, learning on", "synapses", "compiled MB", "Python MB", "seconds")
    for name, arguments in RUNS.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            table.add_row(name, *pool.submit(measure, *arguments).result())
    Console().print(table)
