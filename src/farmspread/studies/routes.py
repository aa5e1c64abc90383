"""When does straight-line distance mislead? The analyses of Savill et al. 2006."""

from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.arguments import argument
from farmspread.model.cells import cell_bounds, cell_index, number_cells
from farmspread.model.farms import Floats
from farmspread.model.findings import Findings
from farmspread.model.lines import Barrier
from farmspread.model.messages import InputError, warn
from farmspread.model.scenario import Scenario
from farmspread.model.settings.presets import in_proportion
from farmspread.roads import transmissions
from farmspread.roads.detours import parts_nothing
from farmspread.roads.kernels import route_kernel
from farmspread.roads.pairs import Pairs, PlacedBarrier, pairs_around, pairs_within
from farmspread.roads.router import ROUTES, Router
from farmspread.simulation.rates import farm_rates
from farmspread.simulation.statistics import describe

_MAP_CELL_KM, _SMOOTHING_KM = 3.0, 5.0
_LEAST_KM = 0.1  # the ratio of route to straight line means little for farms nearer than this
_LATENT_DAYS, _SPECIES_RATIOS = (3, 4, 5), (10, 0.1)
_FEW_TRANSMISSIONS = 30

# What the paper assumes: 4 days latent, and a farm's susceptibility as its sheep plus 10 times its cattle. The two
# species transmit alike, and only the ratios matter here.
AS_IN_THE_PAPER = {
    "disease.latent_days": 4,
    "disease.infectious_days": 5,
    "species": {"cattle": in_proportion(10.0, 1.0), "sheep": in_proportion(1.0, 1.0)},
}


def _about(router: Router) -> dict[str, Any]:
    farms = router.farms
    landscape = {"name": farms.source.name, "kind": "farms", "farms": len(farms), "crs": farms.crs}
    return {"landscape": landscape, "network": router.describe(), "radius_km": router.settings.radius_km}


def _refuse_no_pairs(pairs: Pairs, router: Router, which: str) -> None:
    if not len(pairs.km):
        radius_km, name = router.settings.radius_km, router.farms.source.name
        raise InputError(
            f"{name} has no {which} within {radius_km:g} km of another farm by these roads. Raise "
            f"{argument('radius_km')}."
        )


def _kernel_table(
    scenario: Scenario, straight_km: Floats, routes: dict[str, Floats]
) -> tuple[dict[str, Any], pd.DataFrame]:
    radius_km = scenario.roads.radius_km
    kernels = {name: route_kernel(scenario.kernel, straight_km, km, radius_km) for name, km in routes.items()}
    along = np.geomspace(radius_km / 100, 2 * radius_km, 120)
    values = {name: kernel(along) for name, kernel in {"euclidean": scenario.kernel, **kernels}.items()}
    return kernels, pd.DataFrame({"distance_km": along, **values})


def route_distances(router: Router, scenario: Scenario) -> Findings:
    farms, settings = router.farms, router.settings
    pairs = pairs_within(farms, settings.radius_km)
    unreachable = router.report_unreachable(pairs, "Their distances are inf.")
    shortest, minutes = router.shortest_km(pairs), router.quickest_minutes(pairs)
    sound = router.covers(pairs) & np.isfinite(shortest)
    routes = {"shortest": shortest[sound], "quickest": np.maximum(minutes * settings.speed_kmh / 60, pairs.km)[sound]}
    _refuse_no_pairs(pairs, router, "farm")
    kernels, kernel_table = _kernel_table(scenario, pairs.km[sound], routes)
    apart = pairs.take(sound & (pairs.km >= _LEAST_KM))
    ratios = shortest[sound & (pairs.km >= _LEAST_KM)] / apart.km
    column, row = cell_index(farms.x_km, _MAP_CELL_KM), cell_index(farms.y_km, _MAP_CELL_KM)
    cell = number_cells(column, row)
    first, ends = np.unique(cell, return_index=True)[1], cell[np.r_[apart.first, apart.second]]
    counts, sums = (np.bincount(ends, weights, len(first)) for weights in (None, np.tile(ratios, 2)))
    detours = cell_bounds(column[first], row[first], _MAP_CELL_KM).assign(farms=np.bincount(cell), pairs=counts)
    detours["detour_ratio"] = sums / np.where(counts, counts, np.nan)
    ids, ends_in_order = pd.array(farms.ids, dtype="str"), np.sort([pairs.first, pairs.second], axis=0)
    distances = pd.DataFrame({"from_id": ids.take(ends_in_order[0]), "to_id": ids.take(ends_in_order[1])})
    distances = distances.assign(
        euclidean_km=pairs.km.round(6), shortest_km=shortest.round(6), quickest_minutes=minutes.round(6)
    )
    summary = _about(router) | {"pairs": len(pairs.km), "unreachable_pairs": unreachable}
    summary["detour_ratio"] = describe(ratios) | {"share_above_2": (ratios > 2).mean()} if len(ratios) else None
    summary["route_kernels"] = {name: kernel.model_dump(exclude_none=True) for name, kernel in kernels.items()}
    return Findings(summary, {"distances": distances, "detours": detours, "kernels": kernel_table})


def _pairs_from_cases(router: Router, days: transmissions.Days) -> Pairs:
    pairs = pairs_around(router.farms, np.flatnonzero(days.infected < np.inf), router.settings.radius_km)
    pairs = pairs.take(router.covers(pairs))
    _refuse_no_pairs(pairs, router, "case")
    return pairs


def route_tests(
    router: Router, name: str, days: transmissions.Days, scenario: Scenario, resamples: int, seed: int
) -> Findings:
    """The first row of each test has the scenario's latent period and equal species; the others vary one of them.

    `name` is that of the line list.
    """
    farms, species, usual = router.farms, list(scenario.species), scenario.disease.latent_days
    pairs = _pairs_from_cases(router, days)
    router.report_unreachable(pairs, "The tests leave them out.")
    _refuse_no_pairs(pairs := pairs.take(router.connects(pairs)), router, "case")
    routes = {route: router.route_km(pairs, route) for route in ROUTES}
    kernels, kernel_table = _kernel_table(scenario, pairs.km, routes)
    km, kernels = routes | {"euclidean": pairs.km}, kernels | {"euclidean": scenario.kernel}
    strengths = {one: kernels[one](km[one]) for one in km}
    variants = [(latent, 1.0) for latent in dict.fromkeys((usual, *_LATENT_DAYS))]
    variants += [(usual, ratio) for ratio in _SPECIES_RATIOS if len(species) > 1]
    rows = []
    for latent_days, ratio in variants:
        exposed, possible = transmissions.contacts_of(pairs, days, latent_days)
        weights = {one: ratio if place == 1 else 1.0 for place, one in enumerate(species)}
        tran = transmissions.transmissibility(farms, weights)
        others = transmissions.strength_of_others(farms, pairs, days, latent_days, tran, scenario.kernel)[pairs.second]
        for better, than in (
            (one, other) for route in ROUTES for one, other in ((route, "euclidean"), ("euclidean", route))
        ):
            chances = transmissions.source_chances(pairs, possible, tran[pairs.first] * strengths[than], others)
            found = transmissions.matched_test(
                km[than][exposed], km[better][exposed], chances[exposed], possible[exposed], resamples, seed
            )
            counts = {"n": chances.sum(), "possible": possible.sum(), "non_transmissions": (exposed & ~possible).sum()}
            rows.append(
                {"better": better, "than": than, "latent_days": float(latent_days), "species_ratio": float(ratio)}
                | found
                | counts
            )
    tests = pd.DataFrame(rows)
    main = tests[: 2 * len(ROUTES)]
    if main["p_value"].isna().all():
        raise InputError(
            f"No case in {name} was infected while another within {router.settings.radius_km:g} km was "
            "infectious, so there is nothing to test. Check the dates, and disease.latent_days."
            + f" Or give an earlier {argument('since')}."
            * bool(days.since > -np.inf)
        )
    if main["n"][0] < _FEW_TRANSMISSIONS:
        warn(f"Only {main['n'][0]:.0f} infections have a possible source nearby, so the tests have little power.")
    exposed, possible = transmissions.contacts_of(pairs, days, usual)
    shown = [np.flatnonzero(kind) for kind in (exposed & ~possible, possible)]
    shown_rows = np.concatenate([own[:: len(own) // 2000 + 1] for own in shown])
    sample = pd.DataFrame({"euclidean_km": pairs.km, "shortest_km": routes["shortest"], "possible": possible}).iloc[
        shown_rows
    ]
    summary = _about(router) | {"cases": int((days.infected < np.inf).sum()), "resamples": resamples, "n": main["n"][0]}
    summary["p_values"] = {f"{row.better}_better_than_{row.than}": row.p_value for row in main.itertuples()}
    return Findings(summary, {"tests": tests, "kernels": kernel_table, "pairs": sample.reset_index(drop=True)})


def barrier_effect(router: Router, barrier: Barrier, days: transmissions.Days | None, scenario: Scenario) -> Findings:
    farms, radius_km = router.farms, router.settings.radius_km
    placed = PlacedBarrier(barrier, farms)
    parted = placed.parted_pairs(radius_km, argument("radius_km"))
    if not len((parted := parted.take(router.covers(parted))).km):
        raise parts_nothing(barrier, placed, farms, radius_km)
    router.report_unreachable(parted, "Nothing passes between them by road.")
    rates, route_km = farm_rates(farms, scenario), router.shortest_km(parted)
    sources, targets = np.r_[parted.first, parted.second], np.r_[parted.second, parted.first]
    straight, by_road = (
        np.bincount(sources, np.tile(scenario.kernel(km), 2) * rates.sus[targets], len(farms))
        for km in (parted.km, route_km)
    )
    near = straight > 0
    reduction = (
        farms.take(near).to_frame()[["id", "x_km", "y_km"]]
        if near.any()
        else pd.DataFrame(columns=["id", "x_km", "y_km"])
    )
    reduction["reduction"] = 1 - by_road[near] / straight[near]
    reduction["smoothed_reduction"] = _smoothed(reduction)
    summary = _about(router) | {"barrier": barrier.source.name, "pairs": len(parted.km)}
    summary["reduction"] = 1 - (rates.tran @ by_road) / (rates.tran @ straight) if rates.tran @ straight else 0.0
    summary["median_detour_ratio"] = np.median(route_km / np.maximum(parted.km, _LEAST_KM))
    outline = pd.DataFrame({"line": barrier.line, "x_km": placed.places[:, 0], "y_km": placed.places[:, 1]})
    tables = {"reduction": reduction, "barrier": outline}
    if days is None:
        return Findings(summary | {"p_value": None, "n": 0}, tables)
    test, chances = _barrier_test(router, placed, days, scenario)
    return Findings(summary | test, tables | {"transmissions": chances})


def _smoothed(reduction: pd.DataFrame) -> Floats:
    """By a Gaussian that ends at two standard deviations."""
    from scipy.spatial import cKDTree

    tree = cKDTree(reduction[["x_km", "y_km"]].to_numpy(float))
    near = tree.sparse_distance_matrix(tree, _SMOOTHING_KM, output_type="ndarray")
    weights = np.exp(-2 * (near["v"] / _SMOOTHING_KM) ** 2)
    return np.asarray(
        np.bincount(near["i"], weights * reduction["reduction"].to_numpy()[near["j"]]) / np.bincount(near["i"], weights)
    )


def _barrier_test(
    router: Router, placed: PlacedBarrier, days: transmissions.Days, scenario: Scenario
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Do possible transmissions across the barrier get other chances by road than by straight line?"""
    from scipy.stats import ks_2samp

    farms, pairs, latent_days = router.farms, _pairs_from_cases(router, days), scenario.disease.latent_days
    route_km, possible = router.shortest_km(pairs), transmissions.contacts_of(pairs, days, latent_days).possible
    kernel = route_kernel(scenario.kernel, pairs.km, route_km, router.settings.radius_km)
    tran = transmissions.transmissibility(farms, dict.fromkeys(scenario.species, 1.0))
    others = transmissions.strength_of_others(farms, pairs, days, latent_days, tran, scenario.kernel)[pairs.second]
    across = possible & placed.parts(pairs)
    straight, by_road = (
        transmissions.source_chances(pairs, possible, tran[pairs.first] * values, others)[across]
        for values in (scenario.kernel(pairs.km), kernel(route_km))
    )
    chances = pd.DataFrame({"from_id": farms.ids[pairs.first[across]], "to_id": farms.ids[pairs.second[across]]})
    chances = chances.assign(
        euclidean_km=pairs.km[across], shortest_km=route_km[across], p_euclidean=straight, p_shortest=by_road
    )
    if across.sum() < 2:
        warn("Under two infections have a possible source across the barrier, so there is nothing to test.")
        return {"p_value": None, "n": int(across.sum())}, chances
    test = ks_2samp(straight, by_road, method="asymp")
    return {"p_value": test.pvalue, "statistic": test.statistic, "n": int(across.sum())}, chances
