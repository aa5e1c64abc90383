"""Putting located cases among synthetic farms, where the true farms are not known."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.inference.recorded import recorded_by
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, place_of, some_cases
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.rates import check_species, farm_rates

# A case replaces one of this many farms. Always to take the nearest would leave it with too few close neighbours.
_NEARBY = 8
_REACH_KM, _REACH_SPACINGS = 20.0, 5  # a case that is further than both from every farm lies outside the landscape
_SHARED_PLACES = 0.1


class PlacedCases(NamedTuple):
    """The farms of `cases`, which are those known by `until`, come first in each landscape of an ensemble."""

    landscape: Farms | Ensemble
    cases: Cases
    until: float | None


def places_on(landscape: Ensemble, cases: Cases) -> Floats:
    """A row for each listed farm, in km on the landscape's map."""
    name, places = cases.source.name, cases.places
    if places is None:
        raise InputError(
            f"The farms of {landscape.source.name} are invented, so cases go by their places, but {name} has none. "
            "Add columns such as lon and lat, or give the true register."
        )
    if places.problem:
        raise InputError(places.problem)
    if (unknown := np.isnan(places.x)).any():
        raise InputError(f"{place_of(cases, int(unknown.argmax()))}: the farm has no place. Add its coordinates.")
    if places.on_earth and landscape.crs is None:
        raise InputError(
            f"{name} has places on Earth, but {landscape.source.name} does not say where it is. Make it from "
            "outlines, a raster or farms with a CRS, or give the cases x_km and y_km on its own map."
        )
    if not places.on_earth and geography.is_centred(landscape.crs):
        raise InputError(
            f"{name} does not say where on Earth its places are. Give {argument('read_cases.crs', 'EPSG:27700')}, "
            "with their own code, or use columns lon and lat."
        )
    for note in places.notes:
        warn(note)
    if not places.on_earth or landscape.crs is None:
        return np.c_[places.x, places.y]
    return np.column_stack(geography.to_map(places.x, places.y, geography.LON_LAT, landscape.crs))


def within_reach(landscape: Ensemble, cases: Cases) -> Cases:
    """A public list may cover other countries too, and withhold some places."""
    from scipy.spatial import KDTree

    if cases.places and not cases.places.problem and (unknown := np.isnan(cases.places.x)).any():
        rows = ", ".join(place_of(cases, int(row)) for row in np.flatnonzero(unknown)[:3])
        warn(
            f"{unknown.sum():,} of the {len(cases):,} listed farms have no place, and are left out: see {rows}. To "
            "keep them, add their coordinates, even rough ones."
        )
        cases = some_cases(cases, np.flatnonzero(~unknown))
    first, places = landscape.members[0], np.nan_to_num(places_on(landscape, cases), posinf=1e9, neginf=-1e9)
    tree = KDTree(np.c_[first.x_km, first.y_km][first.canonical_order], balanced_tree=False)
    spacing = np.median(tree.query(tree.data[:: len(first) // 1000 + 1], [min(2, len(first))])[0])
    reach_km = max(_REACH_KM, _REACH_SPACINGS * spacing)
    far, where = tree.query(places)[0] > reach_km, f"over {reach_km:.0f} km from every farm of {landscape.source.name}"
    if far.all():
        raise InputError(
            f"All of {cases.source.name} is {where}. Check that x and y are not swapped, check "
            f"{argument('read_cases.crs')} and {argument('read_cases.units')}, or make a landscape that covers it."
        )
    if far.any():
        warn(
            f"{far.sum():,} of the {len(cases):,} listed farms are {where}, and are left out: see "
            f"{place_of(cases, int(far.argmax()))}. To keep them, make a landscape that covers them."
        )
    return some_cases(cases, np.flatnonzero(~far))


def place_cases(landscape: Ensemble, cases: Cases, scenario: Scenario, until: float | None, seed: int) -> PlacedCases:
    """In each landscape, a nearby farm moves to each listed place and takes its id. Later cases play no part."""
    check_species(dataclasses.replace(landscape.members[0], source=landscape.source), scenario)
    seen = recorded_by(cases, scenario.disease, until)
    is_known = seen.is_case | np.isfinite([seen.culled, seen.vaccinated]).any(axis=0)
    known = np.flatnonzero(is_known | (cases.awaiting_cull & seen.is_current))
    cases, is_case = some_cases(cases, known), seen.is_case[known]
    places = places_on(landscape, cases)
    _warn_of_shared_places(cases, places[is_case])
    # The earliest choose first, so that tomorrow's list leaves today's cases with the herds that they have.
    order = np.lexsort(
        [cases.ids.astype(str), *places.T, np.fmin.reduce([seen.confirmed, seen.infected, seen.culled])[known]]
    )
    members, regions = [], _regions_at(landscape.members[0], places)
    for number, member in enumerate(landscape.members):
        farms, rows = member.take(member.canonical_order), np.empty(len(cases), np.int64)
        random = np.random.default_rng([seed, number, 7])
        rows[order] = _choose(farms, farm_rates(farms, scenario).sus, places[order], is_case[order], random)
        farms = farms.take(np.r_[rows, np.delete(np.arange(len(farms)), rows)])
        members.append(_moved(dataclasses.replace(farms, source=landscape.source), number, cases, places, regions))
    # These are all known. The day that is handed on would otherwise hide those that were notified later.
    listed = dataclasses.replace(cases, places=None, notified=np.zeros(0))
    return PlacedCases(Ensemble(tuple(members), source=landscape.source), listed, seen.until)


def _warn_of_shared_places(cases: Cases, places: Floats) -> None:
    if (again := int(pd.DataFrame(places).duplicated().sum())) > _SHARED_PLACES * len(places):
        warn(
            f"In {cases.source.name}, {again:,} cases have the very place of another, as when a village or district "
            "stands for the farm. That makes spread seem more local than it is, so do not size rings by it."
        )


def _regions_at(farms: Farms, places: Floats) -> np.ndarray | None:
    from scipy.spatial import KDTree

    if farms.regions is None:
        return None
    return np.asarray(farms.regions[KDTree(np.c_[farms.x_km, farms.y_km], balanced_tree=False).query(places)[1]])


def _choose(farms: Farms, sus: Floats, places: Floats, is_case: np.ndarray, random: np.random.Generator) -> Integers:
    """A row for each place. Susceptible farms are likelier to be cases, so cases choose by that."""
    from scipy.spatial import KDTree

    open_rows = np.flatnonzero(sus > 0)
    if len(open_rows) <= len(places):
        raise InputError(
            f"There are {len(places):,} listed farms, but {farms.source.name} has only {len(open_rows):,} that can be "
            "infected. Make a landscape with more farms, or check the scenario's species."
        )
    tree = KDTree(np.c_[farms.x_km, farms.y_km][open_rows], balanced_tree=False)
    taken, chosen = np.zeros(len(farms), bool), np.empty(len(places), np.int64)
    for number, place in enumerate(places):
        asked, free = _NEARBY, open_rows[:0]
        while len(free) < min(_NEARBY, len(open_rows) - number):
            asked = min(2 * asked, len(open_rows))
            near = open_rows[tree.query(place, asked)[1]]
            free = near[~taken[near]][:_NEARBY]
        weights = sus[free] if is_case[number] else np.ones(len(free))
        chosen[number] = random.choice(free, p=weights / weights.sum())
        taken[chosen[number]] = True
    return chosen


def _moved(farms: Farms, number: int, cases: Cases, places: Floats, regions: np.ndarray | None) -> Farms:
    """The first farms become the cases. The ids of the rest say what they are, and differ between landscapes."""
    rest = slice(len(cases), None)
    invented = f"invented {number + 1}-" + pd.Series(np.arange(len(farms) - len(cases)) + 1).astype("str")
    x_km, y_km = np.r_[places[:, 0], farms.x_km[rest]], np.r_[places[:, 1], farms.y_km[rest]]
    return dataclasses.replace(
        farms,
        ids=np.r_[cases.ids, invented.to_numpy(object)],
        x_km=x_km,
        y_km=y_km,
        regions=None if farms.regions is None else np.r_[regions, farms.regions[rest]],
        map_scale=geography.scale_on(farms.crs, x_km, y_km),
    )
