"""Nowhereshire: a fictional county, generated from a seed, on which to try things.

The sea lies to the west. An estuary runs in from it, two uplands stand empty, and farms gather along the valleys.
"""

import numpy as np

from farmspread.landscapes.herds import draw_herds
from farmspread.model.farms import Farms, Floats
from farmspread.model.source import Source

NAME = "Nowhereshire"
CRS = "+proj=stere +lat_0=0 +lon_0=-30 +datum=WGS84 +units=m"  # open sea in the middle of the Atlantic
WIDTH_KM, HEIGHT_KM = 90.0, 100.0
ESTUARY_HEAD_KM = 48.0
DISTRICTS = ("Northmarch", "Eastfell", "Southvale", "Westshore")

_UPLANDS = ((58.0, 76.0, 17.0, 12.0), (66.0, 24.0, 12.0, 13.0))  # centre and half-axes
_VALLEYS = (
    ((46, 52), (62, 50), (86, 56)),
    ((14, 62), (26, 74), (34, 92)),
    ((16, 36), (34, 28), (46, 10)),
    ((34, 92), (60, 95), (84, 86)),
    ((84, 86), (83, 66), (86, 56)),
    ((34, 28), (48, 38), (62, 50)),
)
_FARMS_PER_HAMLET = 5
_HAMLET_KM = 0.7


def coast_x(y_km: Floats) -> Floats:
    return 7 + 4 * np.sin(y_km / 9) + 1.5 * np.sin(y_km / 3.1 + 1)


def estuary_y(x_km: Floats) -> Floats:
    """The estuary's centre line."""
    return 49 + 3 * np.sin(x_km / 9 + 2.5)


def estuary_half_width(x_km: Floats) -> Floats:
    return np.where(x_km < ESTUARY_HEAD_KM, 0.25 + 2.5 * (1 - x_km / ESTUARY_HEAD_KM) ** 2, 0.0)


def is_land(x_km: Floats, y_km: Floats) -> np.ndarray:
    inside = (x_km > coast_x(y_km)) & (x_km < WIDTH_KM) & (y_km > 0) & (y_km < HEIGHT_KM)
    return inside & (np.abs(y_km - estuary_y(x_km)) >= estuary_half_width(x_km))


def altitude(x_km: Floats, y_km: Floats) -> Floats:
    """From 0 in the lowlands, through 1 where farming stops, to more on the tops."""
    ragged = 1 + 0.18 * np.sin(x_km / 2.7) * np.cos(y_km / 3.3)
    hills = [np.exp(1 - ((x_km - x) / a) ** 2 - ((y_km - y) / b) ** 2) for x, y, a, b in _UPLANDS]
    return np.asarray(np.maximum(*hills) * ragged)


def farming(x_km: Floats, y_km: Floats) -> Floats:
    """How well each place suits farms, from 0 to 1."""
    to_valley = np.abs(y_km - estuary_y(x_km)) + np.maximum(x_km - ESTUARY_HEAD_KM, 0)
    for valley in np.array(_VALLEYS, dtype=float):
        for (x, y), (dx, dy) in zip(valley, np.diff(valley, axis=0), strict=False):
            along = np.clip(((x_km - x) * dx + (y_km - y) * dy) / (dx**2 + dy**2), 0, 1)
            to_valley = np.minimum(to_valley, np.hypot(x_km - x - along * dx, y_km - y - along * dy))
    lowland = np.clip(2 - 2 * altitude(x_km, y_km), 0, 1)
    return np.asarray(is_land(x_km, y_km) * lowland * (0.3 + 0.7 * np.exp(-((to_valley / 4.5) ** 2))))


def district(x_km: Floats, y_km: Floats) -> np.ndarray:
    index = np.where(y_km >= 65, 0, np.where(x_km >= 50, 1, np.where(y_km < 35, 2, 3)))
    return np.array(DISTRICTS, dtype=object)[index]


def demo_county(farms: int = 8000, seed: int = 1) -> Farms:
    """The farms of Nowhereshire, a fictional county 90 km by 100 km, with Cumbria's numbers of animals per farm."""
    random = np.random.default_rng(seed)
    hamlets = np.empty((0, 2))
    while len(hamlets) < (wanted := farms // _FARMS_PER_HAMLET + 1):
        tried = random.random((4 * wanted + 50, 2)) * (WIDTH_KM, HEIGHT_KM)
        hamlets = np.r_[hamlets, tried[random.random(len(tried)) < farming(*tried.T)]][:wanted]
    places = np.empty((0, 2))
    while len(places) < farms:
        tried = random.choice(hamlets, farms) + random.normal(0, _HAMLET_KM, (farms, 2))
        places = np.r_[places, tried[farming(*tried.round(3).T) > 0]][:farms]
    x_km, y_km = places.round(3).T
    ids = np.array([f"N{number:04}" for number in range(1, farms + 1)], dtype=object)
    return Farms(ids, x_km, y_km, draw_herds(farms, random), district(x_km, y_km), CRS, source=Source(NAME))
