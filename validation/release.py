"""How well releases predict, beside the 4 km grids, for three diseases on four landscapes.

    python validation/release.py [--replicates 10000] [--landscapes NAME...] [--jobs N]

Each disease is `tildesley2012` with its kernel's height set so that the farms' mean reproduction number is as stated.
The private release differs from run to run.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from stand_ins import cumbria_2001_places

import farmspread as fs

LANDSCAPES = {
    "Cumbria 2001 places": cumbria_2001_places,
    "demo county": fs.demo_county,
    "random square": lambda: fs.synthesise_clustered(2500, 50, ratio=1, seed=1),
    "clustered square": lambda: fs.synthesise_clustered(2500, 50, ratio=10, decay=0.5, seed=1),
}
REPRODUCTION_NUMBERS = {"near threshold": 1.0, "moderate": 1.5, "severe": 2.5}
RINGS = {"control.ring_cull.radius_km": "0:5:0.5"}


def with_reproduction_number(farms: fs.Farms, wanted: float) -> fs.Scenario:
    scenario = fs.Scenario.preset("tildesley2012")
    for _ in range(4):
        number = fs.simulate(farms, scenario, replicates=1, seed=1).summary["reproduction_number"]["mean"]
        scenario = scenario.with_settings({"kernel.height": scenario.kernel.height * wanted / number})
    return scenario


def releases(farms: fs.Farms) -> dict[str, fs.Release]:
    """The extent stands in for a public one. The demo county lies at 30° W on the equator."""
    bounds = np.r_[np.floor([farms.x_km.min(), farms.y_km.min()]), np.ceil([farms.x_km.max(), farms.y_km.max()])]
    extent = (-30, 0, -29.19, 0.91) if farms.crs else bounds
    return {"min 5 farms": fs.release(farms, 5), "epsilon 1": fs.release(farms, epsilon=1, extent=extent)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--replicates", type=int, default=10_000)
    parser.add_argument("--landscapes", nargs="+", choices=LANDSCAPES, default=list(LANDSCAPES), metavar="NAME")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    for name in arguments.landscapes:
        farms = LANDSCAPES[name]()
        options = {"cell_km": 4, "against": releases(farms), "replicates": arguments.replicates, "seed": 1}
        for disease, number in REPRODUCTION_NUMBERS.items():
            scenario = with_reproduction_number(farms, number)
            table = fs.audit(farms, scenario, include=["grids"], vary=RINGS, jobs=arguments.jobs, **options).comparison
            shown = ["mean_infected", "size_ratio", "size_ratio_se", "take_off", "take_off_error"]
            rings = pd.DataFrame({"ring_km": table[f"best_{next(iter(RINGS))}"], "loss": table["policy_loss_share"]})
            print(
                f"{name}, {disease}\n{table[['name', *shown]].join(rings).round(3).to_string(index=False)}", flush=True
            )


if __name__ == "__main__":
    main()
