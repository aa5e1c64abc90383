"""How far infection went in an observed outbreak, from posterior draws of who infected whom."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.inference.draws import Draw
from farmspread.model.farms import Farms, Floats, km_between
from farmspread.simulation.distances import RADII, listed_up_to


def distances_in(draw: Draw, farms: Farms) -> Floats:
    """In rising order, for the infections that a farm caused."""
    caused = draw.sources >= 0
    return np.sort(km_between(farms, draw.rows[caused], draw.sources[caused]))


def describe_drawn_distances(draws: Sequence[Floats]) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """As for simulated outbreaks, with 90% intervals over the draws."""
    if not (some := [own for own in draws if len(own)]):
        return {"transmission_distance": None}, {}
    pooled = np.sort(np.concatenate(some))
    km = listed_up_to(pooled[-1])
    overall, *beyond = (1 - np.searchsorted(own, km, "right") / len(own) for own in (pooled, *some))
    low, high = np.quantile(beyond, [0.05, 0.95], axis=0)
    centre, *radii = (np.quantile(own, list(RADII.values()), method="inverted_cdf") for own in (pooled, *some))
    summary = {"infections": len(pooled) / len(draws), **dict(zip(RADII, centre, strict=True))}
    summary["intervals"] = dict(zip(RADII, np.quantile(radii, [0.05, 0.95], axis=0).T, strict=True))
    table = pd.DataFrame({"distance_km": km, "share_beyond": overall, "q05": low, "q95": high})
    return {"transmission_distance": summary}, {"transmission_distances": table}
