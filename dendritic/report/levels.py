"""Any result, taken apart into the levels that it holds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from dendritic.results.levels import BinaryResult, SpikingResult
from dendritic.translation.comparison import Comparison, Level, main_level
from dendritic.values.activity import Activity
from dendritic.values.columns import ColumnActivity

AnyResult = BinaryResult | SpikingResult | Comparison


@dataclass(frozen=True)
class Levels:
    """`main` is the spiking level where there is one. `kind` is the command that gives such a result."""

    kind: str
    main: Level
    binary: BinaryResult | None = None
    spiking: SpikingResult | None = None
    comparison: Comparison | None = None

    @classmethod
    def of(cls, result: AnyResult) -> Levels:
        if isinstance(result, Comparison):
            return cls("compare", result.spiking, result.binary, result.spiking, result)
        if isinstance(main := main_level(result), SpikingResult):
            return cls("simulate", main, spiking=main)
        return cls("binary", main, binary=main)

    @cached_property
    def activities(self) -> dict[str, Activity]:
        """By level. A spiking run that recorded too little to tell its predictions is left out."""
        found = {"binary": self.binary.activity} if self.binary else {}
        if self.spiking and (activity := self.spiking._known_activity) is not None:
            found["spiking"] = activity
        return found

    @cached_property
    def by_column(self) -> dict[str, ColumnActivity]:
        """By level. Spikes recorded alone may not fit in memory, so they are read only if need be."""
        found = {"binary": self.binary.by_column} if self.binary else {}
        is_wanted = self.is_judged_by_columns or "spiking" in self.activities
        if self.spiking and is_wanted and self.spiking._knows_columns:
            found["spiking"] = self.spiking.by_column
        return found

    @property
    def is_judged_by_columns(self) -> bool:
        return self.spiking is not None and self.spiking.model.is_judged_by_columns
