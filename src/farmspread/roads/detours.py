"""From roads and barriers to the distances that a simulation uses."""

import numpy as np

from farmspread.model.arguments import argument
from farmspread.model.detours import Detours
from farmspread.model.farms import Farms, Floats
from farmspread.model.lines import Barrier
from farmspread.model.messages import InputError, warn
from farmspread.model.settings.kernel import Kernel
from farmspread.model.settings.roads import Roads
from farmspread.roads.pairs import Pairs, PlacedBarrier, pairs_within
from farmspread.roads.placing import extents
from farmspread.roads.router import Router

_FEWEST_FOR_MEDIAN = 20
_NOTABLE_LOSS = 0.05


def by_road(router: Router, kernel: Kernel) -> Detours:
    """Every pair within the radius goes by road."""
    settings = router.settings
    pairs, km = _routes(router, pairs_within(router.farms, settings.radius_km))
    typical = typical_detour(pairs.km, km, settings.radius_km)
    factor, beyond = {
        "scaled": (
            typical,
            f"the straight line times {typical:.2f}, the typical detour, applies, whatever lies between",
        ),
        "straight": (1.0, "the straight line applies, whatever lies between"),
        "none": (np.inf, "there is no transmission"),
    }[settings.beyond]
    straight, routed = kernel(pairs.km).sum(), kernel(km).sum()
    if kernel.shape != "table" and routed < (1 - _NOTABLE_LOSS) * straight:
        warn(
            f"Routes are longer than straight lines, so the kernel gives {1 - routed / straight:.0%} less transmission "
            f"within {settings.radius_km:g} km than it would without roads. If it was fitted to straight lines, use "
            f"the scenario-{settings.route}.toml that `roads distances` writes, which keeps the total."
        )
    rule = (
        f"Between farms up to {settings.radius_km:g} km apart, distance is {_route_in_words(router)}. Past that, "
        f"{beyond}."
    )
    return _both_ways(pairs, km, settings.radius_km, factor, rule)


def around_barrier(barrier: Barrier, farms: Farms, router: Router | None, settings: Roads) -> Detours:
    """The pairs that the barrier parts go by road, or without roads not at all. The others keep the straight line."""
    radius_km, placed = settings.barrier_radius_km, PlacedBarrier(barrier, farms)
    pairs = placed.parted_pairs(radius_km, "roads.barrier_radius_km")
    if not len(pairs.km):
        raise parts_nothing(barrier, placed, farms, radius_km)
    pairs, km = (pairs, np.full(len(pairs.km), np.inf)) if router is None else _routes(router, pairs)
    across = "there is no transmission" if router is None else f"it is {_route_in_words(router)}"
    rule = (
        f"Distance is the straight line, except where that meets the barrier in {barrier.source.name}: there {across}. "
        f"Farms over {radius_km:g} km apart keep the straight line even across the barrier."
    )
    return _both_ways(pairs, km, radius_km, 1.0, rule)


def parts_nothing(barrier: Barrier, placed: PlacedBarrier, farms: Farms, radius_km: float) -> InputError:
    return InputError(
        f"{barrier.source.name} lies between no two farms within {radius_km:g} km of each other. "
        f"{extents(placed.places, farms)} Check the CRS of each ({argument('read_barrier.crs')}, "
        f"{argument('read_farms.crs')}), or give another barrier."
    )


def typical_detour(straight_km: Floats, route_km: Floats, radius_km: float) -> float:
    """The median ratio of route to straight line in the outer half of the radius, or 1 if few pairs lie there."""
    outer = (straight_km > radius_km / 2) & np.isfinite(route_km)
    return float(np.median(route_km[outer] / straight_km[outer])) if outer.sum() >= _FEWEST_FOR_MEDIAN else 1.0


def _routes(router: Router, pairs: Pairs) -> tuple[Pairs, Floats]:
    pairs = pairs.take(router.covers(pairs))
    router.report_unreachable(pairs, "They cannot infect each other.")
    return pairs, np.maximum(router.route_km(pairs, router.settings.route), pairs.km)


def _route_in_words(router: Router) -> str:
    if router.settings.route == "shortest":
        return f"the shortest route on the roads in {router.name}"
    return f"the time of the quickest route on the roads in {router.name}, as km at {router.settings.speed_kmh:g} km/h"


def _both_ways(pairs: Pairs, km: Floats, radius_km: float, far_factor: float, rule: str) -> Detours:
    senders, receivers = np.r_[pairs.first, pairs.second], np.r_[pairs.second, pairs.first]
    return Detours(senders, receivers, np.tile(km.astype(np.float32), 2), radius_km, far_factor, rule)
