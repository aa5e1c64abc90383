"""How well a release maps outbreaks where farms are sparse and herds skewed, and how well any release could.

    python validation/sparse_release.py [FARMS] [--replicates 1000] [--jobs N]

Without a file of pig farms, the farms are invented. Rates are in proportion to herd size. Each error is the squared map
error, as a multiple of the heterogeneous 4 km grid's. The floor is that of giving every farm the true mean risk of its
cell, which is more than a release tells.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from release import disease

import farmspread as fs
from farmspread.landscapes.release.projection import moved_to
from farmspread.model.release import cells_of

REPRODUCTION_NUMBERS = (1.5, 3, 12)
SQUARE_KM = 4


def pig_state() -> fs.Farms:
    """2,100 farms over 500 by 300 km: most in one belt, some in eight districts, and a tenth anywhere."""
    random = np.random.default_rng(1)
    districts = random.normal((320, 140), 60, (8, 2))
    places = np.r_[
        random.normal((320, 140), 28, (1365, 2)),
        random.normal(districts[random.integers(8, size=525)], 12),
        random.uniform(0, (500, 300), (210, 2)),
    ]
    table = pd.DataFrame(places, columns=["x_km", "y_km"]).assign(pigs=np.ceil(random.lognormal(8, 1, len(places))))
    return fs.read_farms(table)


def floor(farms: fs.Farms, release: fs.Release, risk: pd.Series) -> float:
    """`risk` is each farm's chance of infection in a large outbreak."""
    placed = moved_to(farms, release.crs)
    error = risk.groupby(cells_of(release, placed.x_km, placed.y_km)).transform("mean") - risk
    return float((error.groupby([farms.x_km // SQUARE_KM, farms.y_km // SQUARE_KM]).transform("mean") ** 2).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("farms", nargs="?")
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    farms = fs.read_farms(arguments.farms) if arguments.farms else pig_state()
    made = {f"threshold {least}": fs.release(farms, least) for least in (5, 2)}
    running, rows = {"replicates": arguments.replicates, "jobs": arguments.jobs, "seed": 1}, []
    for number in REPRODUCTION_NUMBERS:
        scenario = disease(farms, "linear", number)
        audit = fs.audit(farms, scenario, cell_km=SQUARE_KM, include=["grids"], against=made, **running)
        table, from_index = audit.comparison.set_index("name"), {"seeding.ids": [audit.summary.index_farm]}
        events = fs.simulate(farms, scenario.with_settings(from_index), events=True, **running).events
        infected = events[events["infected_day"].notna()]
        large = infected[infected.groupby("replicate")["id"].transform("size") > audit.summary.large_above]
        risk = large["id"].value_counts().reindex(farms.ids, fill_value=0) / large["replicate"].nunique()
        squares = {name: table["map_error"][name] ** 2 for name in made}
        squares["floor"] = floor(farms, made["threshold 5"], risk.reset_index(drop=True))
        grid = table["map_error"][f"heterogeneous {SQUARE_KM} km"]
        sizes = {"size ratio": table["size_ratio"]["threshold 5"], "grid's": table["size_ratio"].iloc[2]}
        rows.append(
            {"R": number, "grid's error": grid, **{name: one / grid**2 for name, one in squares.items()}, **sizes}
        )
    print(farms, pd.DataFrame(rows).round(3).to_string(index=False), sep="\n")


if __name__ == "__main__":
    main()
