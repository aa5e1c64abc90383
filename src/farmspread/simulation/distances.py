"""How far infection goes from one farm to the next."""

from typing import Any

import numpy as np
import pandas as pd

from farmspread.engine.simulate.distances import EDGES_KM
from farmspread.model.farms import Floats, Integers

RADII = {"radius_50_km": 0.5, "radius_95_km": 0.95, "radius_99_km": 0.99}
# The distances of a table, as far as any infection goes.
_LISTED_KM = np.r_[0:2:0.1, 2:10:0.5, 10:50, 50:220:10, 220:1000:20, 1000:20_001:500].round(2)


def listed_up_to(furthest_km: float) -> Floats:
    return np.asarray(_LISTED_KM[: np.searchsorted(_LISTED_KM, furthest_km) + 1])


def describe_distances(counts: Integers) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """Parts of a summary and its tables, from the engine's counts. With no infection by a farm, there are none."""
    if not counts.any():
        return {"transmission_distance": None}, {}
    within = np.cumsum(counts) / counts.sum()
    radii = {name: EDGES_KM[np.searchsorted(within, share - 1e-12)] for name, share in RADII.items()}
    km = listed_up_to(EDGES_KM[np.flatnonzero(counts)[-1]])
    table = pd.DataFrame({"distance_km": km, "share_beyond": 1 - within[np.searchsorted(EDGES_KM, km)]})
    return {"transmission_distance": {"infections": counts.sum(), **radii}}, {"transmission_distances": table}
