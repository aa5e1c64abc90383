"""Distances that replace the straight line between farms."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from farmspread.model.source import Source, digest


@dataclass(frozen=True)
class DetourInput:
    """What a summary records of a file from which detours were worked out."""

    source: Source
    fingerprint: str


@dataclass(frozen=True, eq=False)
class Detours:
    """The distance `km` from the farm in row `senders` to that in row `receivers`; infinite if there is no way.

    Each direction is listed for itself. Unlisted pairs keep the straight line up to `radius_km`, and past it
    the straight line times `far_factor`. `rule` says all this in words, and `inputs` names the files, by role.
    """

    senders: NDArray[np.int32]
    receivers: NDArray[np.int32]
    km: NDArray[np.float32]
    radius_km: float
    far_factor: float = 1.0
    rule: str = ""
    inputs: Mapping[str, DetourInput] = field(default_factory=dict)

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.senders, self.receivers, self.km, self.radius_km, self.far_factor])
