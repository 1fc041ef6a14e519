"""What spikes and plateaus cannot tell, and voltages can. One rerun of the layer traces all that is asked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from brian2 import Quantity, ms, mV

from dendritic.base.errors import DendriticError
from dendritic.engine.runtime.probes import APICAL, STRONGEST, Request, under
from dendritic.model import Model
from dendritic.model.conditions import Scale
from dendritic.results.levels import SpikingResult
from dendritic.spiking.constants import constants
from dendritic.translation.causes.kinds import Cause
from dendritic.values.interventions import changes_during
from dendritic.values.recording import Trace

Verdict = tuple[Cause, str]

#: These bound the rerun's memory and time. What is asked beyond them stays unexplained.
MOST_STEPS, MOST_CHECKS = 400_000, 10_000
#: A smaller depolarisation is no sign that input arrived.
TELLING_DEPOLARISATION = 2 * mV
#: Dendritic inhibition, as a share of one Martinotti spike's, that can veto a plateau.
_TELLING_INHIBITION = 0.05


@dataclass(frozen=True)
class VoltageCheck:
    """About one cell, from step `start` up to `stop`. `known` opens the evidence."""

    element: int
    cell: int
    start: int
    stop: int
    known: str

    def verdict(self, trace: Trace, model: Model) -> Verdict:
        raise NotImplementedError


@dataclass(frozen=True)
class NoPlateau(VoltageCheck):
    """Enough spikes reached a segment, from `start` on. Why did no plateau follow?"""

    is_apical: bool

    def verdict(self, trace: Trace, model: Model) -> Verdict:
        def state(name: str) -> Quantity:
            return trace[APICAL + name if self.is_apical else name][0]

        needed = model.layer.activation_threshold - 0.5
        # Each release opens AMPA receptors for tau_ampa, so their time course counts the releases.
        ampa = np.asarray(state("ampa"))
        glutamate = ampa[:-1].sum() * float(model.numerics.dt / model.segment.tau_ampa) + ampa[-1]
        releases = glutamate / model.segment.glutamate_per_synapse
        if releases < needed:
            return Cause.SYNAPSES_FAILED, f"{self.known}, but only {releases:.0f} released glutamate."

        undrugged = constants(model.model_copy(update={"scale": Scale()}))
        flowed = state("I_nmda").sum()
        drug_free = under(trace, undrugged, APICAL + "I_nmda" if self.is_apical else "I_nmda").sum()
        share = float(flowed / drug_free) if float(drug_free) else 0.0
        released = f"{self.known}. {releases:.0f} released glutamate"
        if releases * share < needed:
            return (
                Cause.NMDA_BLOCKED,
                f"{released}, but the NMDA receptors passed {share:.0%} of their charge.",
            )

        inhibition = np.asarray(trace["gaba_dendrite"][0]) if "gaba_dendrite" in trace.variables else 0 * ampa
        if np.average(inhibition, weights=ampa) > _TELLING_INHIBITION:
            return Cause.UNEXPLAINED, f"{released}, while the dendrites were inhibited."
        peak = state(model.populations["segment"].voltage).max()
        reached = f"{released}, NMDA current flowed, and the segment peaked at {peak / mV:.0f} mV"
        if peak - model.ions.E_rest < TELLING_DEPOLARISATION:
            return Cause.UNEXPLAINED, f"{reached}."
        return Cause.THRESHOLD_MISSED, f"{reached} with no lasting plateau."


@dataclass(frozen=True)
class NoSpike(VoltageCheck):
    """A cell stayed silent, and inhibition arrived just after `start`. Was that what stopped it?"""

    if_stopped: Cause

    def verdict(self, trace: Trace, model: Model) -> Verdict:
        v = trace[model.populations["pyramidal"].voltage][0]
        slope_before, slope_after = np.diff(v)[[0, -1]] / model.numerics.dt
        gap = model.cell.v_threshold - v[1]
        place = f"{self.known} Cell {self.cell} was {gap / mV:.2f} mV below threshold"
        course = f"{place}, moving at {slope_before / (mV / ms):+.1f} mV/ms, when inhibition came"
        # The input wanes after tau_input, so a cell that is slower than that might never have fired.
        if slope_before * model.cell.tau_input >= gap and slope_after < slope_before / 2:
            return self.if_stopped, f"{course} and stopped it."
        return Cause.UNEXPLAINED, f"{course}, which does not show that inhibition stopped it."


def verdicts_of(result: SpikingResult, checks: Sequence[VoltageCheck]) -> list[Verdict]:
    """A verdict for each check. They must be in order of element."""
    steps = np.cumsum([check.stop - check.start for check in checks])
    asked = checks[: min(MOST_CHECKS, int(np.searchsorted(steps, MOST_STEPS, side="right")))]
    verdicts: list[Verdict] = []
    excuse = "Too many differences came before it to trace this one."
    if asked:
        edges = result.recording.edge_steps
        requests = [Request(q.start, q.stop, np.array([q.cell]), np.array([STRONGEST])) for q in asked]
        try:
            with result._rerun(asked[-1].element + 1, requests) as run:
                traces, model = run.recording(edges).traces, run.model
            for check, trace in zip(asked, traces, strict=True):
                element = int(np.searchsorted(edges, check.start, side="right")) - 1
                changes = changes_during(result._protocol.interventions, element)
                verdicts.append(check.verdict(trace, model.set(changes) if changes else model))
        except DendriticError as error:  # a long run's results are not to be lost for the sake of a diagnosis
            excuse = f"The run could not be repeated to trace it. {error}"
    untraced = checks[len(verdicts) :]
    return verdicts + [(Cause.UNEXPLAINED, f"{q.known.rstrip('.')}. {excuse}") for q in untraced]
