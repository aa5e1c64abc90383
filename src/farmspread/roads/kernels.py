"""The kernel over routes that matches a kernel over straight lines (Savill et al. 2006, equation 3)."""

import numpy as np

from farmspread.model.farms import Floats, Integers
from farmspread.model.settings.kernel import Kernel
from farmspread.roads.detours import typical_detour

_BINS, _FEWEST_IN_BIN = 60, 20
_TAIL_KNOTS, _TAIL_RADII = 60, 100


def route_kernel(kernel: Kernel, straight_km: Floats, route_km: Floats, radius_km: float) -> Kernel:
    """At each length of route, the mean of `kernel` over the straight distances of the pairs with such a route.

    Past the radius the pairs at hand are only those with long detours, and their mean would be far too high. There
    the result is `kernel` itself, stretched by the typical detour.
    """
    known = np.flatnonzero(route_km <= radius_km)
    known = known[np.argsort(route_km[known], kind="stable")]
    routes, values = route_km[known], kernel(straight_km[known])
    stretch = typical_detour(straight_km, route_km, radius_km)
    knots, means = np.zeros(1), kernel(np.zeros(1))
    if len(known):
        edges = np.searchsorted(routes, np.geomspace(radius_km / 200, radius_km, _BINS)[:-1])
        start = merged_bins(edges, len(routes), _FEWEST_IN_BIN)
        knots, means = (np.add.reduceat(one, start[:-1]) / np.diff(start) for one in (routes, values))
    onset = max(routes[-1] if len(known) else 0.0, radius_km / 200) * 1.02
    tail = np.geomspace(onset, _TAIL_RADII * radius_km, _TAIL_KNOTS)
    distances, first = np.unique(np.r_[knots, tail].round(6), return_index=True)
    table = [float(f"{value:.6g}") for value in np.r_[means, kernel(tail / stretch)][first]]
    if not any(table):
        return kernel
    return Kernel.model_validate({"shape": "table", "distances_km": tuple(distances.tolist()), "values": tuple(table)})


def merged_bins(edges: Integers, total: int, fewest: int) -> Integers:
    """From 0 to `total`, those of the rising `edges` that leave each bin at least `fewest` items, if there are any."""
    kept = [0]
    for edge in edges.tolist():
        if edge - kept[-1] >= fewest and total - edge >= fewest:
            kept.append(edge)
    return np.array([*kept, total])
