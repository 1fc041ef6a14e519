"""The two levels side by side: where they agree, and the first causes of where they do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Unpack

import numpy as np

from dendritic.base.display import Brief
from dendritic.base.errors import InputError
from dendritic.base.rows import Flags, Floats, Indices
from dendritic.base.wording import percent
from dendritic.binary import run as binary_level
from dendritic.results import frames, outcome
from dendritic.results.levels import BinaryResult, SpikingResult
from dendritic.results.selection import Selection, Where
from dendritic.spiking.populations import PRINCIPAL
from dendritic.translation.by_column import ColumnComparison
from dendritic.translation.causes.diagnosis import Diagnosis
from dendritic.translation.causes.kinds import Cause, Divergence
from dendritic.translation.difference import ConnectomeDifference, cells_that_differ, difference
from dendritic.translation.parting import other_winner, parting_by_activity, parting_by_rule
from dendritic.values.columns import mean_where
from dendritic.values.connectome import Connectome

if TYPE_CHECKING:
    from pandas import DataFrame

Level = BinaryResult | SpikingResult


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Brief):
    """`divergences` are first causes: what the binary rule would not have done from the spiking level's own
    previous state. `parting` is where learning first left the levels with different synapses, if it did.
    Neither is sought in a model that is judged by columns, where another choice of cell is no fault.
    """

    binary: BinaryResult
    spiking: SpikingResult
    divergences: tuple[Divergence, ...] = field(repr=False)
    parting: Divergence | None

    def _facts(self) -> dict[str, object]:
        if self.spiking.model.is_judged_by_columns:
            shares = {
                "expected": self.by_column.expected_agreement,
                "surprise": self.by_column.surprise_agreement,
            }
            return self.spiking._facts() | {
                f"{name} agreement": percent(it) for name, it in shares.items() if it is not None
            }
        return self.spiking._facts() | {
            "stimulus agreement": percent(self.stimulus_agreement),
            "first causes": len(self.divergences),
        }

    def to_frame(
        self, kind: str = "scores", *, population: str = PRINCIPAL, **where: Unpack[Where]
    ) -> DataFrame:
        """A pandas table of both levels' "scores", of the "divergences", or any of the spiking level's."""
        frames.check_table(kind, (*self.spiking._kinds, "divergences"), population)
        if kind in ("spikes", "plateaus", "cells"):
            return self.spiking.to_frame(kind, population=population, **where)
        chosen = self.spiking._selection(where)
        columns = self._scores(chosen) if kind == "scores" else self._divergences(chosen)
        return frames.frame(columns, self.spiking.stream)

    def _scores(self, chosen: Selection) -> frames.Columns:
        columns = self.spiking._timing(chosen)
        for name, level in (("binary", self.binary), ("spiking", self.spiking)):
            columns |= {f"{name}_{key}": values for key, values in level._scores(chosen).items()}
        overlaps = {"active_overlap": self.active_overlap, "predicted_overlap": self.predicted_overlap}
        return columns | {name: values[chosen.elements] for name, values in overlaps.items()}

    def _divergences(self, chosen: Selection) -> frames.Columns:
        size, elements = self.spiking.model.layer.cells_per_column, set(chosen.elements.tolist())
        found = [
            it
            for it in self.divergences
            if it.element in elements and (chosen.columns is None or it.cell // size in chosen.columns)
        ]
        return {
            "element": [it.element for it in found],
            "cause": [str(it.cause) for it in found],
            "columns_struck": [it.columns for it in found],
            "column": [it.cell // size for it in found],
            "cell": [it.cell for it in found],
            "evidence": [it.evidence for it in found],
        }

    @cached_property
    def by_column(self) -> ColumnComparison:
        shares_cells = not self.spiking._protocol.learning.any()
        return ColumnComparison(self.binary.by_column, self.spiking.by_column, shares_cells)

    @property
    def final_prediction_agreement(self) -> float | None:
        """Of the predictions in the last tenth of the run, the share of the same columns on both levels."""
        return outcome.final_agreement(
            self.binary.activity,
            self.spiking.activity,
            ~self.spiking.stream.pauses,
            self.spiking.model.layer.active_columns,
        )

    @property
    def learned_by(self) -> dict[str, int | None]:
        """For each level, about the element from which it predicted as well as the better one ended."""
        levels = {"binary": self.binary.activity, "spiking": self.spiking.activity}
        if not self.spiking._protocol.learning.any():
            return dict.fromkeys(levels)
        return outcome.learned_by(levels, ~self.spiking.stream.pauses)

    @cached_property
    def active_overlap(self) -> Floats:
        """For each element, the cells active on both levels over those active on either."""
        return self.binary.activity.active.overlap(self.spiking.activity.active)

    @cached_property
    def predicted_overlap(self) -> Floats:
        return self.binary.activity.predicted.overlap(self.spiking.activity.predicted)

    @property
    def stimulus_agreement(self) -> float:
        """The share of stimuli (all elements but the pauses) whose active cells are the same set."""
        return float(np.mean(self.active_overlap[~self.spiking.stream.pauses] == 1))

    @property
    def stimulus_overlap(self) -> float:
        """The mean of `active_overlap` over the stimuli."""
        return float(np.mean(self.active_overlap[~self.spiking.stream.pauses]))

    @property
    def agreement_where_predicted(self) -> float | None:
        """Of the elements after which either level predicts a cell, the share with the same predicted cells.

        It is None if neither ever does.
        """
        return mean_where(self.predicted_overlap == 1, self._either_predicts)

    @property
    def _either_predicts(self) -> Flags:
        return self.binary.activity.predicted.sizes + self.spiking.activity.predicted.sizes > 0

    @property
    def exact_agreement(self) -> float:
        """`stimulus_agreement` with the pauses counted in, where two silent layers agree."""
        return float(np.mean(self.active_overlap == 1))

    @property
    def predicted_agreement(self) -> float:
        """`agreement_where_predicted` with the elements counted in after which nothing is predicted."""
        return float(np.mean(self.predicted_overlap == 1))

    @property
    def causes(self) -> dict[Cause, int]:
        """At how many elements each first cause struck, the commonest first."""
        return dict(Counter(divergence.cause for divergence in self.divergences).most_common())

    @property
    def consequences(self) -> Indices:
        """The elements that differ only because an earlier one did."""
        if self.spiking.model.is_judged_by_columns:
            return np.zeros(0, np.int64)
        return np.setdiff1d(np.flatnonzero(self.active_overlap < 1), [d.element for d in self.divergences])

    @cached_property
    def connectome_difference(self) -> ConnectomeDifference:
        return difference(self.binary.connectome, self.spiking.connectome)


def compare_with_binary(spiking: SpikingResult, progress: Callable[[float], None]) -> Comparison:
    """Run the binary level, then find why the levels' activity differs, and where their synapses parted."""
    protocol, began = spiking._protocol, perf_counter()
    activity, connectome = binary_level.run(protocol, lambda done: progress(done / 2))
    binary = BinaryResult(protocol, connectome, activity, perf_counter() - began)
    if protocol.model.is_judged_by_columns:
        progress(1)
        return Comparison(binary, spiking, (), None)

    diagnosis = Diagnosis(spiking)
    if _did_the_same(binary, spiking):
        other_winners: list[Divergence] = []
        followed = binary.connectome
    else:
        other_winners, followed = _shadow(spiking, diagnosis, lambda done: progress((1 + done) / 2))
    divergences = diagnosis.conclude()
    parting = parting_by_activity(binary, spiking, [*divergences, *other_winners])

    # The binary rule, given the spiking level's activity, should have grown the spiking level's synapses.
    if len(mislearned := cells_that_differ(followed, spiking.connectome)):
        earlier = parting_by_rule(spiking, before=parting)
        if earlier is not None:
            parting = earlier
            divergences = diagnosis.blame_synapses(divergences, parting, mislearned)
    progress(1)
    return Comparison(binary, spiking, tuple(divergences), parting)


def levels_of(result: object) -> dict[str, Level]:
    if isinstance(result, Comparison):
        return {"binary": result.binary, "spiking": result.spiking}
    if isinstance(result, BinaryResult | SpikingResult):
        return {"binary" if isinstance(result, BinaryResult) else "spiking": result}
    raise InputError(f"Give the result of compare, simulate or run_binary, not a {type(result).__name__}.")


def main_level(result: object) -> Level:
    """The spiking one, where there is one."""
    return [*levels_of(result).values()][-1]


def spiking_level(result: object) -> SpikingResult:
    if isinstance(result, Comparison):
        return result.spiking
    if not isinstance(result, SpikingResult):
        raise InputError(f"A {type(result).__name__} has no spikes. Give the result of simulate or compare.")
    return result


def _did_the_same(binary: BinaryResult, spiking: SpikingResult) -> bool:
    """A spiking run that never learns marks no winners."""
    same_winners = not spiking._protocol.learning.any() or binary.activity.winners == spiking.activity.winners
    return same_winners and binary.activity.active == spiking.activity.active


def _shadow(
    spiking: SpikingResult, diagnosis: Diagnosis, progress: Callable[[float], None]
) -> tuple[list[Divergence], Connectome]:
    """Make the binary rule follow the spiking level, and show the diagnosis where they differ.

    Returns where the same cells fired but others won, and the synapses that the rule grew by following.
    """
    protocol, activity = spiking._protocol, spiking.activity
    shadow, has_winners = binary_level.BinaryRun(protocol), protocol.learning.any()
    other_winners = []
    for element, (fired, won) in enumerate(zip(activity.active, activity.winners, strict=True)):
        columns = shadow.present()
        should_fire, support = shadow.memory.respond(columns)
        if not np.array_equal(fired, should_fire):
            diagnosis.examine(element, shadow.memory, columns, should_fire)
        elif has_winners:
            should_win = shadow.memory.choose_winners(should_fire, support)
            if not np.array_equal(won, should_win):
                other_winners.append(other_winner(spiking, element, should_win))
        shadow.follow(fired, won)
        progress((element + 1) / len(activity))
    return other_winners, shadow.memory.connectome()
