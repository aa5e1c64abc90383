"""Whether the files of a threshold release follow one farm, on five landscapes.

    python validation/release_stability.py [--farms 1500] [--trials 200] [--landscapes NAME...]

Each register is a random sample of a landscape. One farm is changed, and every file is compared byte for byte.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from release import LANDSCAPES

import farmspread as fs

PLACE = ["x_km", "y_km"]
BEYOND_KM = (5, 10, 20, 30, 40, 50, 100, 200, 1000)


def files(register: pd.DataFrame, crs: str | None) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = fs.write_release(fs.release(fs.read_farms(register, crs=crs), 5), Path(scratch, "release"))
        return {path.name: path.read_bytes() for path in folder.iterdir()}


def changed(register: pd.DataFrame, row: int, columns: list[str], values: np.ndarray) -> pd.DataFrame:
    register = register.copy()
    register.loc[row, columns] = values
    return register


def moves(register: pd.DataFrame, crs: str | None, trials: int, random: np.random.Generator) -> int:
    """How often nothing changes when a random farm goes to a random place in its cell."""
    cells = fs.release(fs.read_farms(register, crs=crs), 5).cells
    low, high = cells[["x_min", "y_min"]].to_numpy(), cells[["x_max", "y_max"]].to_numpy()
    places = register[PLACE].to_numpy()[:, None]
    pairs = np.argwhere(((low <= places) & (places < high)).all(axis=2))
    before = files(register, crs)
    return sum(
        files(changed(register, row, PLACE, random.uniform(low[cell], high[cell])), crs) == before
        for row, cell in random.choice(pairs, trials)
    )


def giant_herds(register: pd.DataFrame, crs: str | None, species: list[str]) -> list[bool]:
    """For each species, whether nothing changes when its largest herd is 100 times larger."""
    before = files(register, crs)
    return [
        files(changed(register, int(register[name].idxmax()), [name], register[name].max() * 100), crs) == before
        for name in species
    ]


def remote_from_km(register: pd.DataFrame, crs: str | None) -> int:
    """How far beyond the rest a farm must stand, in any of four directions, for going further to change nothing."""
    places, least = register[PLACE].to_numpy(), []
    for heading in np.r_[np.eye(2), -np.eye(2)]:
        edge = places[(places @ heading).argmax()]
        written = [files(changed(register, 0, PLACE, edge + heading * km), crs) for km in BEYOND_KM]
        least.append(min(km for k, km in enumerate(BEYOND_KM) if all(one == written[-1] for one in written[k:])))
    return max(least)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--farms", type=int, default=1500)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--landscapes", nargs="+", choices=LANDSCAPES, default=list(LANDSCAPES))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    for name in arguments.landscapes:
        farms, random = LANDSCAPES[name](), np.random.default_rng(1)
        register = pd.DataFrame({"x_km": farms.x_km, "y_km": farms.y_km, **farms.herds})
        register, crs = register.sample(arguments.farms, random_state=1, ignore_index=True), farms.crs
        repeats = files(register, crs) == files(register.sample(frac=1, random_state=2), crs)
        herds = giant_herds(register, crs, [species for species, heads in farms.herds.items() if heads.any()])
        same = moves(register, crs, arguments.trials, random)
        print(
            f"{name}: same with its rows shuffled: {repeats}. Same after {same} of {arguments.trials} moves, and "
            f"{sum(herds)} of {len(herds)} giant herds. A remote farm makes no difference from "
            f"{remote_from_km(register, crs)} km to {BEYOND_KM[-1]:,} km.",
            flush=True,
        )


if __name__ == "__main__":
    main()
