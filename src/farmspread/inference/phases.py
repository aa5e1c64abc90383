"""The times in which the rates of an observed outbreak stay the same, and which parameter sets each."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from farmspread.inference.evidence import Evidence
from farmspread.inference.past import Stage
from farmspread.model.priors import HEIGHT
from farmspread.simulation.regimes import values_of

_RATES = ("species", "regions", "kernel", "spillover")


class Phase(NamedTuple):
    start: float
    stage: Stage
    spills: bool

    def values_at(self, values: Mapping[str, float]) -> Callable[[str, float], float]:
        """Gives a setting by its key, as estimated if it is, or else the default."""
        fixed = values_of(self.stage.scenario)

        def value_of(key: str, default: float) -> float:
            origin = self.stage.origin_of(key)
            return values[origin] if origin in values else fixed(key, default)

        return value_of

    def height(self, values: Mapping[str, float]) -> float:
        return values.get(self.stage.origin_of(HEIGHT), self.stage.scenario.kernel.height)


def list_phases(evidence: Evidence, estimated: Collection[str]) -> list[Phase]:
    """The first starts at minus infinity."""
    phases: list[Phase] = []
    stages, last = evidence.stages, None
    for stage, end in zip(stages, [*(own.start for own in stages[1:]), np.inf], strict=True):
        until_day = stage.scenario.spillover.until_day
        since, until = evidence.spills_from, np.inf if until_day is None else evidence.calendar.of_day(until_day)
        for start in sorted({stage.start, *(time for time in (since, until) if stage.start < time)}):
            origins = {key: stage.origin_of(key) for key in stage.set_by if key.startswith(_RATES)}
            replaced = {key: one for key, one in origins.items() if key in estimated or one in estimated}
            rates = stage.scenario.model_dump(include=set(_RATES)), replaced, since <= start < until
            if start < min(end, evidence.rules.horizon) and rates != last:
                phases.append(Phase(start, stage, rates[2]))
                last = rates
    return phases
