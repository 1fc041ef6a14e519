"""The evidence that each cause needs in the spikes and plateaus. What has none is unexplained."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from brian2 import Quantity, ms

from dendritic.base.rows import Indices
from dendritic.binary.memory import SequenceMemory
from dendritic.binary.zone import Zone
from dendritic.results.levels import SpikingResult
from dendritic.results.selection import between
from dendritic.spiking.calibration import SHORTEST_PLATEAU
from dendritic.translation.causes.kinds import Cause, Divergence
from dendritic.translation.causes.voltage_checks import (
    TELLING_DEPOLARISATION,
    NoPlateau,
    NoSpike,
    VoltageCheck,
)
from dendritic.values.recording import Events

#: Inhibition that works turns a soma around within this time.
_INHIBITION_TAKES_HOLD = 0.3 * ms
#: After this many time constants, a conductance is taken to be over.
_DECAYED = 3

Finding = Divergence | VoltageCheck


@dataclass(frozen=True)
class _Volley:
    """The spikes that one element sent to a zone: the axon of each, and the step at which it arrived."""

    axons: Indices
    arrivals: Indices


class Evidence:
    """The recording around one element. Times are in steps."""

    def __init__(self, result: SpikingResult, element: int, rule: SequenceMemory) -> None:
        self._result, self._element, self._rule = result, element, rule
        self._model, self._recording = result._protocol.model_during(element), result.recording
        self._size = self._model.layer.cells_per_column
        self._threshold = self._model.layer.activation_threshold
        edges = result.recording.edge_steps
        self._previous, self._onset, self._end = edges[[max(element - 1, 0), element, element + 1]]
        self._anatomy = result._anatomy(element)
        self._lateral_delay = self._steps(result._anatomy(max(element - 1, 0)).lateral_delay)
        activity = result.activity
        self._disputed = {
            zone: np.setxor1d(zone.depolarised, seen[element - 1] if element else []).astype(int)
            for zone, seen in ((rule.basal, activity.predicted), (rule.apical, activity.expected))
        }

    def _steps(self, time: Quantity) -> int:
        return round(float(time) / float(self._recording.dt))

    def _ms(self, steps: int) -> str:
        return f"{steps * float(self._recording.dt) * 1e3:.1f} ms"

    def _found(self, cause: Cause, cell: int, evidence: str) -> Divergence:
        return Divergence(self._element, cause, int(cell), evidence)

    def _unexplained(self, cell: int, evidence: str) -> Divergence:
        return self._found(Cause.UNEXPLAINED, cell, evidence)

    def _now(self, events: Events, first: int, count: int = 1) -> np.ndarray:
        """This element's entries for `count` indices from `first`."""
        entries = between(events, self._onset, self._end).entries
        return entries[(entries["index"] >= first) & (entries["index"] < first + count)]

    def _basket_spikes(self, column: int, since: int) -> Indices:
        """Their steps, up to the element's end."""
        if not self._anatomy.has_basket:
            return np.zeros(0, int)
        spikes = between(self._recording.basket_spikes, since, self._end).entries
        return spikes["step"][spikes["index"] == column]

    def _head_starts(self, column: int) -> dict[int, float]:
        """In volts, for each cell of the column, at the first spike of its input."""
        first = column * self._size
        recorded = self._now(self._recording.head_starts, first, self._size)[["index", "volts"]].tolist()
        return dict.fromkeys(range(first, first + self._size), 0.0) | dict(reversed(recorded))

    @property
    def _beyond_noise(self) -> float:
        return float(TELLING_DEPOLARISATION) + 4 * float(self._model.noise.membrane)

    # Did the column get the input that it should?

    def of_input(self, column: int, did: Indices, should: Indices, is_chosen: bool) -> Finding | None:
        had_input, cell = len(self._now(self._recording.inputs, column)) > 0, [*did, *should][0]
        if self._result.stream.has_afferents and had_input != is_chosen:
            verdict = (
                "fired, though the pooler passed it over" if had_input else "lost, though the pooler chose it"
            )
            return self._found(Cause.OTHER_COLUMNS_WON, cell, f"The field of column {column} {verdict}.")
        if not had_input and len(did):
            return self._found(
                Cause.FIRED_WITHOUT_INPUT, cell, f"Cell {cell} fired, though its column had no input."
            )
        if had_input != is_chosen:
            return self._unexplained(cell, f"The input of column {column} fell in another element.")
        return None if len(did) else self._silent_despite_input(column, cell)

    def _silent_despite_input(self, column: int, cell: int) -> Divergence:
        """Weak input is to blame only if it had time to act, on a cell at rest that nothing inhibited."""
        arrived = self._now(self._recording.inputs, column)["step"][0]
        since = arrived - _DECAYED * self._steps(self._model.basket.tau_gaba_soma)
        start, silent = self._head_starts(column)[cell], f"Cell {cell} had input and did not fire"
        if not self._anatomy.has_input:
            return self._unexplained(cell, f"No projection brings the input to cell {cell}.")
        if self._anatomy.has_other_sources:
            return self._unexplained(cell, f"{silent}. Added projections may have inhibited it.")
        if len(self._basket_spikes(column, since)):
            return self._unexplained(cell, f"{silent}, in a column that was still inhibited.")
        if start < -self._beyond_noise:
            return self._unexplained(cell, f"{silent}, from {-start * 1e3:.1f} mV below rest.")
        if self._end - arrived < _DECAYED * self._steps(self._model.cell.tau_input):
            return self._unexplained(cell, f"{silent} in the {self._ms(self._end - arrived)} left.")
        evidence = f"{silent}, though it began {start * 1e3:+.1f} mV from rest and nothing inhibited it."
        return self._found(Cause.INPUT_TOO_WEAK, cell, evidence)

    # Did its cells have the plateaus that they should?

    def of_plateaus(self, column: int) -> Finding | None:
        for zone, disputed in self._disputed.items():
            for cell in disputed[disputed // self._size == column]:
                if self._rule.alive[cell]:
                    judge = self._missing_plateau if cell in zone.depolarised else self._extra_plateau
                    return judge(int(cell), zone)
        return None

    def _plateaus(self, cell: int, zone: Zone) -> np.ndarray:
        plateaus = self._recording.plateaus if zone is self._rule.basal else self._recording.apical_plateaus
        return plateaus.entries[plateaus.index == cell]

    def _volley(self, zone: Zone, element: int) -> _Volley:
        edges = self._recording.edge_steps
        if element < 0:
            return _Volley(np.zeros(0, int), np.zeros(0, int))
        if zone is self._rule.basal:
            spikes = between(self._recording.spikes, edges[element], edges[element + 1]).entries
            return _Volley(spikes["index"], spikes["step"] + self._lateral_delay)
        # Feedback spikes are not recorded, so the range of their jitter stands for their times.
        axons = self._result.stream.feedback[element]
        latency = self._steps(self._model.timing.feedback_latency) + self._steps(self._anatomy.feedback_delay)
        earliest = edges[element] + latency
        spread = np.linspace(0, 6 * self._steps(self._model.noise.input_jitter), len(axons)).astype(int)
        return _Volley(axons, earliest + spread)

    def _synapses(self, zone: Zone, cell: int, axons: Indices) -> Indices:
        """For each segment of a cell, how many connected synapses it has from `axons`."""
        store = zone.dendrites
        segments = np.flatnonzero(store.cell == cell)
        return zone.connected_overlap(segments, store.marked(segments, store.mask(axons)))

    def _missing_plateau(self, cell: int, zone: Zone) -> Finding:
        volley, own = self._volley(zone, self._element - 1), self._plateaus(cell, zone)
        count = self._synapses(zone, cell, volley.axons).max()
        had = f"A segment of cell {cell} had {count} active synapses (threshold {self._threshold})"
        first, last = volley.arrivals.min(), volley.arrivals.max()
        since = own[own["step"] >= first]
        ended = since[
            (since["stop"] < self._onset) & (since["stop"] - since["step"] >= self._steps(SHORTEST_PLATEAU))
        ]
        if len(ended):
            lead = self._ms(self._onset - ended["stop"].max())
            return self._found(
                Cause.PLATEAU_TOO_SHORT, cell, f"{had}, but its plateau ended {lead} before the element."
            )
        # Once this element's own spikes arrive, a plateau may be theirs.
        late = since[(since["step"] >= self._onset) & (since["step"] < self._onset + self._lateral_delay)]
        if len(late):
            lag = self._ms(late["step"].min() - self._onset)
            return self._found(
                Cause.PLATEAU_TOO_LATE, cell, f"{had}, but its plateau began {lag} into the element."
            )
        if last >= self._onset:
            return self._unexplained(cell, f"{had} and no plateau. Spikes were still on their way.")
        if not self._anatomy.counts_releases(zone is self._rule.apical):
            evidence = f"{had} and no plateau. Releases cannot be counted in this circuit."
            return self._unexplained(cell, evidence)
        stop = min(self._onset, last + self._steps(SHORTEST_PLATEAU))
        return NoPlateau(self._element, cell, int(first), int(stop), had, zone is self._rule.apical)

    def _extra_plateau(self, cell: int, zone: Zone) -> Divergence:
        own = self._plateaus(cell, zone)
        began = own["step"][(own["step"] < self._onset) & (own["stop"] >= self._onset)].max()
        volley, earlier = (self._volley(zone, self._element - back) for back in (1, 2))
        if began < (volley.arrivals.min() if len(volley.axons) else self._previous + self._lateral_delay):
            age = self._ms(self._onset - began)
            return self._found(
                Cause.PLATEAU_STALE, cell, f"Cell {cell} still had a plateau that began {age} earlier."
            )
        counts = self._synapses(zone, cell, volley.axons)
        before = self._synapses(zone, cell, earlier.axons)
        if began - earlier.arrivals.max(initial=0) > _DECAYED * self._steps(self._model.segment.tau_nmda):
            before = 0 * before
        if not np.any(counts + before):
            return self._unexplained(cell, f"Cell {cell} had a plateau, though no known synapse was active.")
        best = np.argmax(2 * counts + before)
        axons, spikes = np.unique(volley.axons, return_counts=True)
        arrivals = sum(
            self._synapses(zone, cell, axons[spikes > k])[best] for k in range(spikes.max(initial=0))
        )
        had = f"Cell {cell} had a plateau from {counts[best]} synapses (threshold {self._threshold})"
        if arrivals >= self._threshold:
            return self._found(Cause.REPEATS_SUMMED, cell, f"{had}, which carried {arrivals} spikes.")
        if arrivals + before[best] < self._threshold:
            evidence = (
                f"{had}. With repeats and the volley before, they carried {arrivals + before[best]} spikes."
            )
            return self._found(Cause.THRESHOLD_TOO_LOW, cell, evidence)
        # What is left of a single release is too little to tell from a threshold that is one too low.
        cause = Cause.LEFTOVER_SUMMED if before[best] > 1 else Cause.UNEXPLAINED
        return self._found(cause, cell, f"{had}, after {before[best]} at the element before.")

    # The plateaus were right, so the difference arose between the input and the basket cell.

    def of_race(self, column: int, did: Indices, should: Indices) -> Finding:
        spikes = self._now(self._recording.spikes, column * self._size, self._size)
        baskets = self._basket_spikes(column, self._onset)
        inhibited = baskets[0] + self._steps(self._anatomy.inhibitory_delay) if len(baskets) else None
        if len(extra := np.setdiff1d(did, should)):
            return self._extra_spikes(column, extra, should, spikes, inhibited)
        cell, leader = int(np.setdiff1d(should, did)[0]), int(spikes["index"][0])
        if inhibited is None:
            return self._silent_despite_input(column, cell)
        if leftover := self._leftover(leader, self._head_starts(column), ahead_of=cell):
            return leftover
        start, stop = int(inhibited) - 1, int(inhibited) + self._steps(_INHIBITION_TAKES_HOLD) + 2
        if start < 0 or stop > self._end:
            return self._unexplained(cell, f"Cell {cell} had not fired when the element ended.")
        fired = f"Only {len(did)} of {len(should)} cells fired."
        if not self._anatomy.has_fixed_threshold:
            return self._unexplained(cell, f"{fired} This cell has a threshold of its own.")
        cause = Cause.RACE_LOST if self._is_supported(cell) else Cause.BURST_CUT_SHORT
        return NoSpike(self._element, cell, start, stop, fired, cause)

    def _extra_spikes(
        self, column: int, extra: Indices, should: Indices, spikes: np.ndarray, inhibited: int | None
    ) -> Divergence:
        head_starts, anatomy = self._head_starts(column), self._anatomy
        if leftover := self._leftover(int(extra[0]), head_starts, ahead_of=None):
            return leftover
        step, cell = spikes[np.isin(spikes["index"], extra)][["step", "index"]][-1].tolist()
        if not anatomy.has_basket:
            evidence = f"Cell {cell} fired too. No recorded basket cell inhibits the whole of its column."
            return self._unexplained(cell, evidence)
        if inhibited is None:
            lag = step - spikes["step"][0]
            had_time = lag > self._steps(anatomy.basket_delay + anatomy.inhibitory_delay)
            evidence = f"Cell {cell} fired {self._ms(lag)} after the first, and its basket cell never did."
            return self._found(Cause.INHIBITION_FAILED if had_time else Cause.UNEXPLAINED, cell, evidence)
        if step - inhibited > self._steps(_INHIBITION_TAKES_HOLD):
            evidence = f"Cell {cell} fired {self._ms(step - inhibited)} after inhibition had arrived."
            return self._found(Cause.INHIBITION_FAILED, cell, evidence)
        favourite = max(should, key=head_starts.__getitem__)
        began = f"Cell {favourite} had a plateau and began {head_starts[favourite] * 1e3:+.1f} mV from rest"
        if head_starts[favourite] < float(TELLING_DEPOLARISATION):
            return self._unexplained(favourite, f"{began}, which is no head start.")
        evidence = (
            f"{began}, but cell {cell} fired {self._ms(max(inhibited - step, 0))} before inhibition came."
        )
        return self._found(Cause.RACE_LOST, cell, evidence)

    def _is_supported(self, cell: int) -> bool:
        return cell in self._rule.basal.depolarised or cell in self._rule.apical.depolarised

    def _leftover(self, cell: int, head_starts: dict[int, float], ahead_of: int | None) -> Divergence | None:
        """A head start without a plateau, on a cell that had one, or fired, during the element before."""
        ahead = head_starts[cell] - (0.0 if ahead_of is None else head_starts[ahead_of])
        if ahead <= self._beyond_noise or self._is_supported(cell):
            return None
        own = np.concatenate([self._plateaus(cell, zone) for zone in self._disputed])
        had_plateau = np.any((own["step"] < self._onset) & (own["stop"] >= self._previous))
        if not had_plateau and cell not in between(self._recording.spikes, self._previous, self._onset).index:
            return None
        source = "a plateau that had ended" if had_plateau else "its last response"
        evidence = f"Cell {cell} began {ahead * 1e3:.1f} mV ahead, after {source}."
        return self._found(Cause.LEFTOVER_DEPOLARISATION, cell, evidence)
