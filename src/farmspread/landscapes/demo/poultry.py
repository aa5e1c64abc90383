"""The chicken and duck farms of Nowhereshire, their batches, and the wetlands where wild birds winter."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from farmspread.landscapes.demo import county
from farmspread.model.farms import Farms
from farmspread.model.source import Source


class Production(NamedTuple):
    species: str
    usual_head: int
    batch_days: tuple[int, int]  # the shortest and the longest
    gap_days: tuple[int, int]
    shares: tuple[float, float]  # of the farms inland, and of those near a wetland


# Round figures of the right order, and nobody's survey.
PRODUCTION = {
    "broiler": Production("chickens", 20_000, (35, 49), (10, 21), (0.55, 0.3)),
    "layer": Production("chickens", 10_000, (380, 450), (21, 35), (0.3, 0.15)),
    "meat duck": Production("ducks", 6000, (42, 56), (14, 35), (0.12, 0.45)),
    "breeder duck": Production("ducks", 3000, (280, 330), (28, 42), (0.03, 0.1)),
}
_WETLANDS = {"Estuary Marshes": (30.0, 48.0, 15.0, 8.0), "North Mere": (33.0, 86.0, 6.0, 7.0)}  # centre, half-axes
_NEAR_WETLAND_KM = 6.0
_RUN_IN_DAYS = 1000  # so that by the first record, farms are at random points of their cycles


def wetlands() -> dict[str, Any]:
    """Polygons in km, by name."""
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    ragged = 1 + 0.12 * np.sin(5 * turn)
    return {
        name: shapely.Polygon(np.c_[x + a * ragged * np.cos(turn), y + b * ragged * np.sin(turn)])
        for name, (x, y, a, b) in _WETLANDS.items()
    }


def poultry_farms(farms: int = 2000, seed: int = 2) -> Farms:
    """Each has one type of production. Ducks are kept mostly near the wetlands."""
    sites, random = county.demo_county(farms, seed), np.random.default_rng(seed)
    wet = shapely.dwithin(
        shapely.union_all(list(wetlands().values())), shapely.points(sites.x_km, sites.y_km), _NEAR_WETLAND_KM
    )
    kinds = pd.DataFrame(PRODUCTION.values(), index=list(PRODUCTION))
    limits = np.cumsum(kinds["shares"].tolist(), axis=0)[:-1, wet.astype(int)]
    own = kinds.iloc[(random.random(farms) > limits).sum(axis=0)]
    heads = np.round(own["usual_head"].to_numpy() * random.lognormal(0, 0.6, farms), -2)
    herds = {name: heads * (own["species"].to_numpy() == name) for name in kinds["species"].unique()}
    ids = np.array([f"P{number:04}" for number in range(1, farms + 1)], dtype=object)
    types, source = own.index.to_numpy(object), Source(f"{county.NAME}'s poultry")
    return Farms(ids, sites.x_km, sites.y_km, herds, sites.regions, sites.crs, source=source, types=types)


def batches(farms: Farms, first_day: int, last_day: int, seed: int = 1) -> pd.DataFrame:
    """Those that stood at any time between two days, as known on the last: `id`, `start`, `end` and `head`."""
    assert farms.types is not None
    random, rows = np.random.default_rng(seed), []
    for farm, kind, places in zip(farms.ids, farms.types, sum(farms.herds.values(), np.zeros(len(farms))), strict=True):
        own = PRODUCTION[kind]
        cycles = (last_day - first_day + 2 * _RUN_IN_DAYS) // (own.batch_days[0] + own.gap_days[0]) + 1
        lengths, gaps = (random.integers(*days, cycles, endpoint=True) for days in (own.batch_days, own.gap_days))
        starts = first_day - _RUN_IN_DAYS - random.integers(_RUN_IN_DAYS) + np.cumsum(lengths + gaps) - lengths
        ends, heads = starts + lengths - 1, np.round(places * random.uniform(0.85, 1, cycles), -1)
        rows += [
            (farm, starts[k], ends[k] if ends[k] <= last_day else np.nan, heads[k])
            for k in np.flatnonzero((ends >= first_day) & (starts <= last_day))
        ]
    return pd.DataFrame(rows, columns=["id", "start", "end", "head"]).astype({"head": int})
