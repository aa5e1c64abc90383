"""How often the route test finds a road kernel, and how often it wrongly does; and what the barrier test finds.

    python validation/route_power.py [--epidemics 200]

It runs on the demo county with `tildesley2012`. The last part follows epidemics that start beside each barrier.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

import farmspread as fs
from farmspread.landscapes.demo.roads import demo_barrier, demo_roads

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from savill2006 import epidemics, power_study

BARRIERS = {"estuary": (27, 49), "river": (30, 25)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--epidemics", type=int, default=200)
    count = parser.parse_args().epidemics
    warnings.simplefilter("ignore", fs.InputWarning)
    farms, roads, scenario = fs.demo_county(), demo_roads(), fs.Scenario.preset("tildesley2012")
    by_road = fs.road_distances(farms, scenario, roads=roads).route_scenario()
    for name, (x_km, y_km) in BARRIERS.items():
        index = farms.ids[np.argsort(np.hypot(farms.x_km - x_km, farms.y_km - y_km))[:5]]
        started = by_road.with_settings({"seeding.ids": index})
        tests = [
            fs.barrier_test(farms, scenario, roads=roads, barrier=demo_barrier(name), cases=cases).summary
            for cases in epidemics(farms, started, roads, count // 5)
        ]
        found = sum(one["p_value"] is not None and one["p_value"] < 0.05 for one in tests)
        print(
            f"{name}: found in {found} of {len(tests)}; median n {np.median([one['n'] for one in tests]):.0f}",
            flush=True,
        )
    print(power_study(farms, scenario, by_road, roads, count).round(3).to_string())


if __name__ == "__main__":
    main()
