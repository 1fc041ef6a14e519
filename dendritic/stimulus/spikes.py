"""Spikes from outside a simulation, during one stretch of its time."""

from collections.abc import Sequence

import numpy as np
from brian2 import Quantity, ms

from dendritic.base.errors import InputError
from dendritic.engine.runtime.drive import steps
from dendritic.values.spike_trains import Spikes, SpikeTrains, TimedStream


def as_one_element(trains: Sequence[SpikeTrains], first: int, length: int, dt: Quantity) -> TimedStream:
    """It lasts for `length` steps from the step `first`, and every spike must fall within it."""
    trains = [*trains, *(it.feedback for it in trains if it.feedback is not None)]
    spikes = {}
    for line in dict.fromkeys(it.line for it in trains if len(it.index)):
        axon = np.concatenate([it.index for it in trains if it.line == line])
        step = np.concatenate([steps(it.times, dt) for it in trains if it.line == line])
        if (outside := step[(step < first) | (step >= first + length)]).size:
            raise InputError(
                f"A spike at {outside[0] * dt / ms:g} ms lies outside this advance, which is from "
                f"{first * dt / ms:g} up to {(first + length) * dt / ms:g} ms. Give it to the right one."
            )
        order = np.lexsort((axon, step))
        spikes[line] = Spikes(np.zeros(len(axon), int), axon[order], (step[order] - first) * float(dt))
    return TimedStream.of(spikes, 1)
