"""Joining farms to the network."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.settings.roads import Roads
from farmspread.roads.network import Network, pieces
from farmspread.roads.placing import extents, ground_km

# Savill et al. 2006, figure 5: the length of a farm's track, from its straight distance to the network.
_TRACK_OFFSET_KM, _TRACK_SLOPE = -0.060, 1.03
_FRAGMENT_SHARE = 0.2
_LEAST_ISLAND_KM = 1.0


class Access(NamedTuple):
    """For each farm: where it joins, in which connected piece, how far off that is, and the length of its track."""

    vertex: Integers
    piece: Integers
    gap_km: Floats
    track_km: Floats
    covered: NDArray[np.bool_]
    fragments: int


class _Nearest(NamedTuple):
    """For each farm, a link, how far along it from 0 to 1, and the distance to that point."""

    link: Integers
    along: Floats
    km: Floats


def join_farms(network: Network, farms: Farms, settings: Roads, name: str) -> tuple[Network, Access]:
    """The network gains a vertex wherever a farm joins in the middle of a link."""
    points, piece = np.c_[farms.x_km, farms.y_km], pieces(len(network.places), network.ends)[network.ends[:, 0]]
    piece_km, slack_km = np.bincount(piece, network.km), settings.vertex_slack_m / 1000
    is_main = piece_km >= min(settings.fragment_km, _FRAGMENT_SHARE * piece_km.max())
    nearest = _nearest(network, np.flatnonzero(is_main[piece]), points, slack_km)
    stranded = np.flatnonzero(nearest.km > settings.reach_km)
    islands = np.flatnonzero((~is_main & (piece_km >= _LEAST_ISLAND_KM))[piece])
    if len(stranded) and len(islands):
        other = _nearest(network, islands, points[stranded], slack_km)
        reached = other.km <= settings.reach_km
        for values, others in zip(nearest, other, strict=True):
            values[stranded[reached]] = others[reached]
    joined, vertex = _split(network, nearest)
    gap_km = ground_km(points, joined.places[vertex], farms)
    roadside = gap_km <= settings.roadside_m / 1000 + 1e-9
    track_km = np.where(roadside, 0.0, np.maximum(_TRACK_OFFSET_KM + _TRACK_SLOPE * gap_km, 0))
    covered = gap_km <= settings.reach_km
    _check_cover(covered, network, farms, settings, name)
    return joined, Access(vertex, piece[nearest.link], gap_km, track_km, covered, int((~is_main).sum()))


def _nearest(network: Network, links: Integers, points: Floats, slack_km: float) -> _Nearest:
    vertices, tip = np.unique(network.ends[links], return_index=True)
    km, found = KDTree(network.places[vertices]).query(points)
    nearest = _Nearest(links[tip[found] // 2], (tip[found] % 2).astype(np.float64), km)
    # Only a link over twice the slack in length can pass nearer than its own ends by more than the slack.
    long, doubtful = links[network.km[links] > 2 * slack_km], np.flatnonzero(km > slack_km)
    if len(long) and len(doubtful):
        lines, spots = shapely.linestrings(network.places[network.ends[long]]), shapely.points(points[doubtful])
        (spot, line), to_line = shapely.STRtree(lines).query_nearest(spots, return_distance=True, all_matches=False)
        nearer = to_line < km[doubtful[spot]] - slack_km
        spot, line, farm = spot[nearer], line[nearer], doubtful[spot[nearer]]
        nearest.link[farm], nearest.km[farm] = long[line], to_line[nearer]
        nearest.along[farm] = shapely.line_locate_point(lines[line], spots[spot], normalized=True)
    return nearest


def _split(network: Network, nearest: _Nearest) -> tuple[Network, Integers]:
    """Each cut link stays, beside a chain through its cuts that is just as long."""
    vertex = network.ends[nearest.link, (nearest.along >= 1).astype(int)]
    farm = np.flatnonzero((nearest.along > 0) & (nearest.along < 1))
    if not len(farm):
        return network, vertex
    farm = farm[np.lexsort([nearest.along[farm], nearest.link[farm]])]
    link, along, new = nearest.link[farm], nearest.along[farm], len(network.places) + np.arange(len(farm))
    vertex[farm] = new
    tail, head = network.ends[link].T
    first, last = np.r_[True, link[1:] != link[:-1]], np.r_[link[1:] != link[:-1], True]
    ends = np.r_[np.c_[np.where(first, tail, new - 1), new], np.c_[new, head][last]]
    share, of_link = np.r_[along - np.where(first, 0, np.roll(along, 1)), 1 - along[last]], np.r_[link, link[last]]
    places = network.places[tail] + along[:, None] * (network.places[head] - network.places[tail])
    added = places, ends, share * network.km[of_link], network.kmh[of_link]
    return Network._make(np.concatenate(both) for both in zip(network, added, strict=True)), vertex


def _check_cover(covered: NDArray[np.bool_], network: Network, farms: Farms, settings: Roads, name: str) -> None:
    if covered.all():
        return
    problem = (
        f"{name} does not cover {(~covered).sum():,} of the {len(farms):,} farms: they are over "
        f"{settings.reach_km:g} km from its roads ({some_of(list(farms.ids[~covered]), 3)})."
    )
    if covered.mean() < 0.5:
        raise InputError(
            f"{problem} {extents(network.places, farms)} Give roads for the farms' whole area, check the CRS of each "
            f"({argument('read_roads.crs')}, {argument('read_farms.crs')}), or raise roads.reach_km."
        )
    warn(
        f"{problem} Their routes are mostly guessed track, so tests and maps leave them out, and simulations keep "
        "their straight lines. Give roads for the whole area, or raise roads.reach_km."
    )
