"""The road network: lines joined at shared vertices, with speeds."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.lines import RoadMap
from farmspread.model.messages import InputError, some_of
from farmspread.model.settings.roads import Roads
from farmspread.roads.placing import ground_km, place_lines

_SAME_VERTEX_KM = 1e-5


class Network(NamedTuple):
    """Straight two-way links. `places` has a row of x and y for each vertex, and `ends` two vertices for each link."""

    places: Floats
    ends: Integers
    km: Floats
    kmh: Floats


class Junctions(NamedTuple):
    """A network without its bends. `of_vertex` is the junction at each vertex that was kept."""

    total: int
    ends: Integers
    km: Floats
    minutes: Floats
    of_vertex: Integers


def build_network(roads: RoadMap, farms: Farms, settings: Roads) -> Network:
    places, starts = place_lines(roads, farms, "read_roads.crs"), roads.segment_starts
    kmh = class_speeds(roads.classes, settings)[roads.line[starts]]
    starts, kmh = starts[kmh > 0], kmh[kmh > 0]
    points = places[np.c_[starts, starts + 1].ravel()]
    rounded = np.rint(points / _SAME_VERTEX_KM)
    _, first, vertex = np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_index=True, return_inverse=True)
    places, ends = points[first], vertex.reshape(-1, 2)
    real = ends[:, 0] != ends[:, 1]
    if not real.any():
        raise InputError(
            f"{roads.source.name} has no road of any length that is open to vehicles. Its classes are "
            f"{some_of(sorted(set(roads.classes)))}. Give another file, or change roads.closed_classes."
        )
    return Network(places, ends[real], ground_km(places[ends[real, 0]], places[ends[real, 1]], farms), kmh[real])


def class_speeds(classes: Texts, settings: Roads) -> Floats:
    """In km/h, and 0 for a closed class."""
    known = {name.strip().lower(): kmh for name, kmh in settings.class_speeds_kmh.items()}
    known |= {name.strip().lower(): 0.0 for name in settings.closed_classes}
    codes, names = pd.factorize(classes)
    tidy = (name.strip().lower() for name in names)
    speeds = [known.get(name, known.get(re.split(r"[\s_]", name)[0], settings.speed_kmh)) for name in tidy]
    return np.asarray(np.array(speeds)[codes])


def pieces(count: int, ends: Integers) -> Integers:
    """The connected piece in which each of `count` points lies."""
    links = sparse.coo_array((np.ones(len(ends), bool), tuple(ends.T)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def without_bends(network: Network, kept: Integers) -> Junctions:
    """Merge the links that meet two at a vertex, except at the vertices `kept`."""
    vertices = network.ends.ravel()  # link k has places 2k and 2k + 1 here
    is_junction = np.bincount(vertices, minlength=len(network.places)) != 2
    is_junction[kept] = True
    bends, tips = np.flatnonzero(~is_junction[vertices]), np.flatnonzero(is_junction[vertices])
    meeting = bends[np.argsort(vertices[bends], kind="stable")].reshape(-1, 2) // 2
    chain = pieces(len(network.ends), meeting)
    ends = tips[np.argsort(chain[tips // 2], kind="stable")].reshape(-1, 2)  # a ring with no junction has none
    km, minutes = (
        np.bincount(chain, one).astype(float)[chain[ends[:, 0] // 2]]
        for one in (network.km, 60 * network.km / network.kmh)
    )
    of_vertex = np.cumsum(is_junction) - 1
    return Junctions(int(is_junction.sum()), of_vertex[vertices[ends]], km, minutes, of_vertex)
