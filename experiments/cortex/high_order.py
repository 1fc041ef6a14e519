"""Does `cortex` tell expected elements from surprising ones: as it is, in harsher conditions, and drugged?"""

import numpy as np
from assay import PREDICTABLE, RANDOM, SEEDS, WRONG_ENDING, harsher, load, trial

from dendritic.report.experiment import ACCENT, BINARY, SPIKING, panels, run

TASKS = ("ABCD / XBCY", "set II", "Fig. 6")
COLOURS = {PREDICTABLE: BINARY, RANDOM: SPIKING, WRONG_ENDING: ACCENT}


def measure(quick):
    cortex = load("cortex")
    every_task = {"slice": load("slice"), "cortex": cortex, "25% harsher": harsher(cortex)}
    one_task = {
        "half dt": cortex.set(dt=cortex.numerics.dt / 2),
        "short steps only": cortex.set(rest_tolerance="0 mV", noise_step="1 ms"),
        "NMDA blocked": cortex.block("nmda"),
        "baskets blocked": cortex.block("basket"),
    }
    if quick:
        models = every_task | one_task
        return {TASKS[0]: {it: trial(model, TASKS[0], [1], few_columns=True) for it, model in models.items()}}
    return {
        name: {
            label: trial(model, name, SEEDS)
            for label, model in (every_task | one_task if name == "set II" else every_task).items()
        }
        for name in TASKS
    }


def draw(result):
    widths = [len(found) for found in result.values()]
    figure, axes = panels(1, len(result), width=11, height=3.6, sharey=True, width_ratios=widths)
    axes, scatter = np.atleast_1d(axes), np.random.default_rng(0)
    for panel, (name, found) in zip(axes, result.items(), strict=True):
        for shift, (kind, colour) in zip((-0.25, 0, 0.25), COLOURS.items(), strict=True):
            points = [(x, n) for x, it in enumerate(found.values()) for k, n in it["single"] if k == kind]
            x, cells = np.transpose(points)
            x += shift + scatter.uniform(-0.08, 0.08, len(x))
            panel.plot(x, cells, ".", ms=3, alpha=0.6, color=colour, label=kind, rasterized=True)
        panel.set_xticks(range(len(found)), [label.replace(" ", "\n", 1) for label in found])
        panel.set_title(name)
    axes[0].set(ylabel="cells firing in a column, of 32", ylim=(0, 33))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3, markerscale=3)
    return figure


if __name__ == "__main__":
    run(measure, draw, __doc__)
