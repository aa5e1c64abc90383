"""Savill et al. 2006: roads against straight lines. Table 2, figures 3 and 4, and the power of the test."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from inputs import read_options, save

import farmspread as fs

DAYS, FEWEST_CASES = 90, 100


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


def main() -> None:
    options = read_options(__doc__, roads="roads.geojson", barrier="barrier.geojson", cases="cases.csv")
    farms = options.farms
    scenario = fs.Scenario.preset("tildesley2012").with_settings({"roads.radius_km": 4 if options.quick else 10})
    roads = fs.read_roads(options.roads)
    distances = fs.road_distances(farms, scenario, roads=roads, jobs=options.jobs)
    save(options, "figure-3", distances.plot_map())
    if options.cases:
        tests = fs.route_test(farms, scenario, roads=roads, cases=options.cases, seed=1).tests
        table = tests.assign(test=tests["better"] + " better than " + tests["than"])
        save(
            options,
            "table-2",
            table.pivot(index=["species_ratio", "latent_days"], columns="test", values="p_value").reset_index(),
        )
    if options.barrier:
        barrier = fs.barrier_test(farms, scenario, roads=roads, barrier=options.barrier, cases=options.cases)
        save(options, "figure-4", barrier.plot_map())
        print(barrier.answer)
    save(options, "power", power_study(farms, scenario, distances.route_scenario(), roads, 2 if options.quick else 50))


if __name__ == "__main__":
    main()
