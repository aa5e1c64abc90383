"""Distances that replace the straight line between farms."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from farmspread.model.source import digest


@dataclass(frozen=True, eq=False)
class Detours:
    """The distance `km` from the farm in row `senders` to that in row `receivers`; infinite if there is no way.

    Each direction is listed for itself. Unlisted pairs keep the straight line up to `radius_km`, and past it
    the straight line times `far_factor`.
    """

    senders: NDArray[np.int32]
    receivers: NDArray[np.int32]
    km: NDArray[np.float32]
    radius_km: float
    far_factor: float = 1.0

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.senders, self.receivers, self.km, self.radius_km, self.far_factor])
