"""From `paper` to `cortex` a step at a time: what each piece of realism costs, and what pays for it."""

import numpy as np
from assay import SEEDS, load, trial, value
from matplotlib.figure import Figure

from dendritic.model.units import parse_quantity
from dendritic.report.experiment import ACCENT, BINARY, GREEN, REFERENCE, SPIKING, letter, run

NO_SCALING = {"scaling_capacitance": 0, "scaling_leak": 0, "scaling_residue": 1}
NO_DEPRESSION = dict.fromkeys(("recovery_basal", "recovery_basket", "recovery_gaba"), "0 ms")
#: As in `paper`: the input is fast, and reaches no basket cell, which any one spike then has to fire.
FAST_INPUT, UNPRIMED = {"tau_input": "4 ms"}, {"g_input_basket": "0 nS", "g_drive_basket": "60 nS"}
EDGES = {
    "membrane noise (mV)": ("noise.membrane", "mV", (1.5, 3, 4.5, 6)),
    "spread between cells": ("spread", "", (0.05, 0.15, 0.25, 0.35)),
    "spontaneous EPSPs (Hz)": ("spontaneous_rate", "Hz", (0.1, 0.6, 1.5, 3)),
    "interval (ms)": ("timing.interval", "ms", (30, 40, 50, 60, 70, 85)),
}


def circuits():
    """Each keeps the changes before it. Nothing is refitted on the way."""
    paper, lifelike = load("paper"), load("slice")
    no_reset = paper.set(g_gaba_segment="0 nS")
    short_delay = no_reset.set(lateral_delay=lifelike.timing.lateral_delay)
    loop = {key: getattr(lifelike.timing, key) for key in ("basket_delay", "inhibitory_delay")}
    return {
        "paper": paper,
        "no reset of the layer": no_reset,
        "lateral delay 1.8 ms": short_delay,
        "inhibitory loop 2.1 ms": short_delay.set(loop),
        "lifelike cells": lifelike.set(FAST_INPUT | UNPRIMED | NO_DEPRESSION),
        "slow input": lifelike.set(UNPRIMED | NO_DEPRESSION),
        "primed basket cell": lifelike.set(NO_DEPRESSION),
        "depression: slice": lifelike,
    }


def conditions():
    cortex = load("cortex")
    scaled = cortex.set(spontaneous_rate="0 Hz")
    noisy = scaled.set(spread=0)
    jittered = noisy.set({"noise.membrane": "0 mV"})
    return {
        "22% failures": jittered.set(input_jitter="0 ms"),
        "2 ms of jitter": jittered,
        "3 mV of noise": noisy,
        "15% spread": scaled.set(NO_SCALING),
        "synaptic scaling": scaled,
        "0.6 Hz background: cortex": cortex,
    }


def removals():
    cortex = load("cortex")
    return {
        "NMDA receptors": cortex.block("nmda"),
        "basket cells": cortex.block("basket"),
        "synaptic scaling": cortex.set(NO_SCALING),
        "slow input": cortex.set(FAST_INPUT),
        "priming": cortex.set(g_input_basket="0 nS"),
        "priming, with stronger drive": cortex.set(UNPRIMED),
        "depression": cortex.set(NO_DEPRESSION),
    }


def measure(quick):
    def test(model):
        words, seeds = ("ABCD / XBCY", SEEDS[:1]) if quick else ("set II", SEEDS)
        taught_for = "paper" if model.name == "paper" else "slice"
        found = trial(model, words, seeds, few_columns=True, taught_for=taught_for)
        return {name: it for name, it in found.items() if name != "single"}

    cortex = load("cortex")
    noise = {"noise.membrane": cortex.noise.membrane, "membrane_tau": cortex.noise.membrane_tau}
    noise |= {"rest_tolerance": cortex.numerics.rest_tolerance, "noise_step": cortex.numerics.noise_step}
    any_pace = cortex.set(shortest_interval="1 ms", longest_interval="1 s")
    return {
        "ladder": {label: test(model) for label, model in (circuits() | conditions()).items()},
        "in_noise": {label: test(model.set(noise)) for label, model in circuits().items()},
        "without": {label: test(model) for label, model in removals().items()},
        "edges": {
            label: {size: test(any_pace.set({key: f"{size} {unit}"})) for size in sizes[:: 3 if quick else 1]}
            for label, (key, unit, sizes) in EDGES.items()
        },
    }


CELLS = {
    "predictable": ("predictable", BINARY, "o"),
    "random": ("first of a word", SPIKING, "s"),
    "wrong ending": ("right ending, wrong context", ACCENT, "D"),
}


def _cells(found, kind):
    """The mean over seeds, and how far they reach below and above it."""
    seeds = np.array([[seed["cells"][kind] for seed in it["seeds"]] for it in found.values()])
    mean = seeds.mean(axis=1)
    return mean, np.abs([seeds.min(axis=1) - mean, seeds.max(axis=1) - mean])


def _rungs(panel, found, title):
    rows = np.arange(len(found))
    for shift, (kind, (label, colour, marker)) in zip((0, -0.14, 0.14), CELLS.items(), strict=True):
        mean, reach = _cells(found, kind)
        panel.errorbar(mean, rows + shift, xerr=reach, fmt=marker, ms=4, lw=1, color=colour, label=label)
    for row, it in enumerate(found.values()):
        panel.axhline(row, color=REFERENCE, lw=0.4, alpha=0.4, zorder=0)
        colour = GREEN if it["score"] >= 0.9 else "black"
        panel.text(
            1.02, row, f"{it['score']:.2f}", color=colour, va="center", transform=panel.get_yaxis_transform()
        )
    panel.text(1.02, 1.01, "score", transform=panel.transAxes, style="italic")
    panel.set_yticks(rows, found)
    panel.set(xlim=(-0.5, 33), ylim=(len(found) - 0.5, -0.5), xticks=range(0, 33, 8), title=title)


def draw(result):
    figure = Figure(figsize=(11, 8.2), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=(2.8, 1))
    axes = top.subplot_mosaic([["ladder", "in_noise"], ["ladder", "without"]])
    _rungs(axes["ladder"], result["ladder"], "Each step adds to those above")
    _rungs(axes["in_noise"], result["in_noise"], "The same circuits, in 3 mV of noise alone")
    _rungs(axes["without"], result["without"], "cortex, without one mechanism")
    axes["ladder"].axhline(len(result["in_noise"]) - 0.5, color="black", lw=0.6, ls="--")
    for name in ("ladder", "without"):
        axes[name].set_xlabel("cells firing in a column, of 32")
    edges = bottom.subplots(1, len(result["edges"]), sharey=True)
    for panel, (label, found) in zip(edges, result["edges"].items(), strict=True):
        sizes = [float(size) for size in found]
        for kind, (_, colour, marker) in CELLS.items():
            panel.errorbar(sizes, *_cells(found, kind), marker=marker, ms=4, lw=1, color=colour)
        panel.axvline(_usual(label), color=REFERENCE, ls=":", lw=1)
        panel.set(xlabel=label, xticks=sizes, ylim=(0, 33), yticks=range(0, 33, 8))
    edges[0].set(ylabel="cells firing in a column", title="Beyond cortex (dotted)")
    figure.legend(*axes["ladder"].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    letter(figure)
    return figure


def _usual(label):
    key, unit, _ = EDGES[label]
    return float(value(load("cortex"), key) / parse_quantity(f"1 {unit}"))


if __name__ == "__main__":
    run(measure, draw, __doc__)
