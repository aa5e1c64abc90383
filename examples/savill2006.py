"""Savill et al. 2006: roads against straight lines. Tables 2 and 3, figures 3 and 4, and the power of the test."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from inputs import read_options, save

import farmspread as fs

DAYS, FEWEST_CASES = 90, 100
CONFIRMED = 0.65  # the share of the cases of 2001 that the laboratory confirmed


def epidemics(farms: fs.Farms, scenario: fs.Scenario, roads: Any, count: int) -> Iterator[pd.DataFrame]:
    """The line lists of up to `count` epidemics that reach 100 cases within 90 days."""
    short = scenario.with_settings({"max_days": DAYS})
    events = fs.simulate(farms, short, roads=roads, replicates=3 * count, seed=1, events=True).events
    events["infected_day"] = events["infected_day"].where(events["reported_day"].notna())  # the others are never known
    large = [own for _, own in events.groupby("replicate") if own["reported_day"].count() >= FEWEST_CASES]
    for own in large[:count]:
        yield own[["id", "infected_day", "reported_day", "culled_day"]]


def power_study(farms: fs.Farms, straight: fs.Scenario, by_road: fs.Scenario, roads: Any, count: int) -> pd.DataFrame:
    """The share of epidemics in which each test is significant, by the distance that truly drove them."""
    rows = [
        {"truth": truth, **fs.route_test(farms, straight, roads=roads, cases=cases, resamples=200, seed=1).p_values}
        for truth, model in {"shortest route": (by_road, roads), "straight line": (straight, None)}.items()
        for cases in epidemics(farms, *model, count)
    ]
    by_truth = pd.DataFrame(rows).set_index("truth").filter(like="shortest").lt(0.05).groupby("truth")
    return by_truth.mean().assign(epidemics=by_truth.size()).reset_index()


def p_values(result: fs.RouteTestResult) -> pd.DataFrame:
    tests = result.tests.assign(test=result.tests["better"] + " better than " + result.tests["than"])
    assumptions = ["species_ratio", "latent_days"]
    table = tests.pivot(index=assumptions, columns="test", values="p_value")
    return table.join(tests.groupby(assumptions)["n"].first()).reset_index()


def with_results(cases: fs.Cases) -> fs.Cases:
    """A list with no laboratory results gets invented ones."""
    if cases.unconfirmed.any():
        return cases
    return dataclasses.replace(cases, unconfirmed=np.random.default_rng(1).random(len(cases)) > CONFIRMED)


def main() -> None:
    options = read_options(__doc__, roads="roads.geojson", barrier="barrier.geojson", cases="cases.csv")
    farms = options.farms
    scenario = fs.Scenario.preset("tildesley2012").with_settings({"roads.radius_km": 4 if options.quick else 10})
    roads = fs.read_roads(options.roads)
    distances = fs.road_distances(farms, scenario, roads=roads, jobs=options.jobs)
    save(options, "figure-3", distances.plot_map())
    # With no scenario, the tests take the paper's latent period of 4 days and its weights for cattle and sheep.
    testing = {"roads": roads, "radius_km": scenario.roads.radius_km, "since": options.since}
    if options.cases:
        cases = fs.read_cases(options.cases)
        save(options, "table-2", p_values(fs.route_test(farms, cases=cases, seed=1, **testing)))
        confirmed = p_values(fs.route_test(farms, cases=with_results(cases), confirmed_only=True, seed=1, **testing))
        save(options, "table-3", confirmed.query("latent_days == 4 and species_ratio == 1"))
    if options.barrier:
        barrier = fs.barrier_test(farms, barrier=options.barrier, cases=options.cases, **testing)
        save(options, "figure-4", barrier.plot_map())
        print(barrier.answer)
    save(options, "power", power_study(farms, scenario, distances.route_scenario(), roads, 2 if options.quick else 50))


if __name__ == "__main__":
    main()
