"""How well releases predict, beside the 4 km grids, for five diseases on five landscapes.

    python validation/release.py [--replicates 10000] [--landscapes NAME...] [--diseases NAME...] [--draws 5]
                                 [--rings] [--jobs N]

Each disease is `tildesley2012`, changed as its name says, with the kernel's height set for a mean reproduction number.
Poultry have the rates of cattle. A private release differs from run to run, so several are drawn.
"""

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd
from stand_ins import cumbria_2001_places, jolly_island_poultry

import farmspread as fs

LANDSCAPES = {
    "cumbria": cumbria_2001_places,
    "demo": fs.demo_county,
    "random": lambda: fs.synthesise_clustered(2500, 50, ratio=1, seed=1),
    "clustered": lambda: fs.synthesise_clustered(2500, 50, ratio=10, decay=0.5, seed=1),
    "poultry": jolly_island_poultry,
}
REPRODUCTION_NUMBERS = {"mild": 1.0, "moderate": 1.5, "severe": 2.5, "narrow": 1.5, "linear": 1.5}
NARROW_KERNEL = {"kernel.shape": "power", "kernel.height": 1.0, "kernel.scale_km": 0.5, "kernel.exponent": 3.0}
RING = "control.ring_cull.radius_km"
SHOWN = ["mean_infected", "size_ratio", "size_ratio_se", "take_off_error", "map_error", "map_error_se"]


def disease(farms: fs.Farms, name: str, wanted: float | None = None) -> fs.Scenario:
    """`wanted` is another reproduction number than the name's."""
    wanted = wanted or REPRODUCTION_NUMBERS[name]
    preset = fs.Scenario.preset("tildesley2012").to_dict()
    for kept in {"poultry", "pigs"} & farms.herds.keys():
        preset["species"] = {kept: preset["species"]["cattle"]}
        preset["control"]["vaccination"]["species"] = [kept]
    if name == "linear":
        for rates in preset["species"].values():
            rates |= {"susceptibility_power": 1.0, "transmissibility_power": 1.0}
    scenario = fs.Scenario.from_dict(preset).with_settings(NARROW_KERNEL if name == "narrow" else {})
    for _ in range(20):
        number = fs.simulate(farms, scenario, replicates=1, seed=1).summary["reproduction_number"]["mean"]
        if abs(number / wanted - 1) < 0.005:
            break
        scenario = scenario.with_settings({"kernel.height": scenario.kernel.height * wanted / number})
    return scenario


def public_extent(farms: fs.Farms) -> Any:
    """It stands in for a public one. The demo county is in degrees, at 30° W on the equator."""
    if farms.crs and not farms.crs.startswith("EPSG"):
        return (-30, 0, -29.19, 0.91)
    return np.r_[np.floor([farms.x_km.min(), farms.y_km.min()]), np.ceil([farms.x_km.max(), farms.y_km.max()])]


def releases(farms: fs.Farms, draws: int) -> dict[str, fs.Release]:
    extent = public_extent(farms)
    private = {f"epsilon 1, draw {draw + 1}": fs.release(farms, epsilon=1, extent=extent) for draw in range(draws)}
    return {"min 5 farms": fs.release(farms, 5)} | private


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--replicates", type=int, default=10_000)
    parser.add_argument("--landscapes", nargs="+", choices=LANDSCAPES, default=list(LANDSCAPES))
    parser.add_argument("--diseases", nargs="+", choices=REPRODUCTION_NUMBERS, default=list(REPRODUCTION_NUMBERS))
    parser.add_argument("--draws", type=int, default=5, help="of the private release")
    parser.add_argument("--rings", action="store_true", help="also what each version's best ring loses on the truth")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    options = {
        "cell_km": 4,
        "include": ["grids"],
        "replicates": arguments.replicates,
        "jobs": arguments.jobs,
        "seed": 1,
    }
    options |= {"vary": {RING: "0:5:0.5"}} if arguments.rings else {}
    for landscape in arguments.landscapes:
        farms = LANDSCAPES[landscape]()
        made = releases(farms, arguments.draws)
        for name in arguments.diseases:
            table = fs.audit(farms, disease(farms, name), against=made, **options).comparison
            shown = table[["name", *SHOWN, "mean_squared_residual"]]
            if arguments.rings:
                shown = shown.join(pd.DataFrame({"ring_km": table[f"best_{RING}"], "loss": table["policy_loss_share"]}))
            print(f"{landscape}, {name}\n{shown.round(4).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
