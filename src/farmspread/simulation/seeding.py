"""The index farms, by the engine's numbers."""

from collections.abc import Sequence

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.simulate import records
from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.batches import is_stocked
from farmspread.simulation.index import Index
from farmspread.simulation.layout import Layout

_NEAREST = 5
_FURTHEST_KM = 50.0  # a place that is further from every farm is most likely in other units


def check_named_farms(landscape: Landscape, ids: Sequence[str]) -> None:
    """Cells and invented farms can be seeded only by place, unless they keep the ids of true farms."""
    name, remedy = landscape.source.name, "Set seeding.ids = [], and give the places in seeding.places_km."
    if isinstance(landscape, Cells) and landscape.members is None:
        raise InputError(f"seeding.ids is set, but {name} holds cells, which have no farm ids. {remedy}")
    if isinstance(landscape, Cells):
        warn("On cells, a farm in seeding.ids has the mean herds of its cell and class, and not its own.")
    elif isinstance(landscape, Ensemble):
        rows = [farms.find(np.array(ids, object)) for farms in landscape.members]
        if absent := [one for one, found in zip(ids, np.min(rows, axis=0), strict=True) if found < 0]:
            raise InputError(f"seeding.ids names {some_of(absent)}, which the landscapes of {name} lack. {remedy}")
        places = [np.r_[farms.x_km[own], farms.y_km[own]] for farms, own in zip(landscape.members, rows, strict=True)]
        if np.ptp(places, axis=0).any():
            warn(
                f"The farms in seeding.ids lie elsewhere in each landscape of {name}. "
                "To start from fixed places, use seeding.places_km instead."
            )


def build_seeding(layout: Layout, index: Index, scenario: Scenario, batches: records.Batches) -> records.RunStart:
    seeding, chosen = scenario.seeding, np.zeros(0, np.int64)
    if seeding.ids:
        chosen = np.sort(layout.numbers()[layout.known_farms("seeding.ids").rows_of(seeding.ids, "seeding.ids")])
        if not index.kept[chosen].any():
            raise InputError(
                f"seeding.ids names {some_of(list(seeding.ids))}, with none of the scenario's species. Name farms that "
                "keep one, or add their species to the scenario."
            )
        if batches.used and len(empty := chosen[~is_stocked(batches, 0.0)[chosen]]):
            ids = layout.known_farms("seeding.ids").ids[layout.rows[empty]]
            raise InputError(
                f"seeding.ids names {some_of(list(ids))}, with no batch on day 0. Name stocked farms, or start on "
                "another date."
            )
    elif seeding.places_km:
        able = (index.tran > 0) & (is_stocked(batches, 0.0) if batches.used else True)
        chosen = _nearest(layout, np.where(able, index.tran, np.nan), seeding.places_km)
    elif seeding.farms > len(layout):
        raise InputError(
            f"seeding.farms is {seeding.farms:,}, but {layout.landscape.source.name} has only {len(layout):,}. "
            "Lower it."
        )
    within_km = -1.0 if seeding.within_km is None else seeding.within_km
    return records.RunStart(seeding.farms, within_km, chosen, np.zeros(0, records.PAST), 0.0)


def _nearest(layout: Layout, tran: Floats, places: Sequence[tuple[float, float]]) -> Integers:
    """A different farm for each place, among those whose Tran is not NaN.

    The farms of a cell are all equally near. The one with their median Tran is taken, as it is typical of them.
    """
    x, y, free = layout.places["x"], layout.places["y"], ~np.isnan(tran)
    reach_km = _FURTHEST_KM + (layout.landscape.cell_km if isinstance(layout.landscape, Cells) else 0)
    for x_km, y_km in sorted(places):
        distance = np.where(free, np.hypot(x - x_km, y - y_km), np.inf)
        if distance.min() > reach_km:
            raise InputError(
                f"seeding.places_km has [{x_km:g}, {y_km:g}], but within {_FURTHEST_KM:g} km of that, "
                f"{layout.landscape.source.name} has no farm left that could spread infection. Its farms lie from "
                f"[{x.min():.5g}, {y.min():.5g}] to [{x.max():.5g}, {y.max():.5g}]. Give a place among them."
            )
        tied = np.flatnonzero(distance == distance.min())
        free[tied[np.argsort(tran[tied], kind="stable")[len(tied) // 2]]] = False
    return np.flatnonzero(~free & ~np.isnan(tran))


def most_alike(layout: Layout, index: Index, farms: list[tuple[float, float, float]]) -> Array:
    """For each x, y and Tran, the engine's farm that is closest in Tran among the few that are nearest."""
    chosen: list[int] = []
    for x_km, y_km, tran in farms:
        distance = np.hypot(layout.places["x"] - x_km, layout.places["y"] - y_km)
        distance[chosen] = np.inf
        near = np.flatnonzero(distance <= np.sort(distance)[:_NEAREST][-1])
        chosen.append(near[np.lexsort([distance[near], np.abs(index.tran[near] - tran), np.isinf(distance[near])])[0]])
    return np.unique(chosen)
