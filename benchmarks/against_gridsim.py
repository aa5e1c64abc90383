"""Infections per second on one core, beside gridsim (Sellman et al. 2018) on the same farms and model.

    python benchmarks/against_gridsim.py [--gridsim BINARY] [--farms 8000 180000]

gridsim runs its cell-to-cell method on a quadtree, at several numbers of farms per cell, and its best counts. Without
a binary, the baseline is the tests' brute-force simulator. Neither side is charged for getting ready. Each
size is run on two landscapes, and farmspread keeps all that `simulate` does: tallies, daily curves and the risk map.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from workload import LANDSCAPES, SCENARIO, Timing, clustered_farms, time_engine

import farmspread as fs
from farmspread.simulation.prepared import Prepared


def time_gridsim(binary: Path, farms: fs.Farms, farms_per_cell: int, replicates: int) -> Timing:
    species = list(SCENARIO.species.values())
    rates = ("susceptibility", "transmissibility", "susceptibility_power", "transmissibility_power")
    settings = {
        "batch": "run",
        "landscape": "farms.txt",
        "most days": 100_000,
        "replicates": replicates,
        "method": 4,
        "kernel": 1,
        "kernel table": 1,
        "quadtree": 2,
        "cells across": 100,
        "farms per cell": farms_per_cell,
        "incubation": 4,
        "detection": 5,
        "removal": 1,
        "random seeding": 1,
        "index farms": SCENARIO.seeding.farms,
        "seed file": "none",
        "stop at": len(farms) + 1,
        "plots": 0,
        **{key: ",".join(str(getattr(one, key)) for one in species) for key in rates},
    }
    columns = [farms.ids, np.ones(len(farms)), farms.x_km * 1000, farms.y_km * 1000, *farms.herds.values()]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "farms.txt"), np.array(columns, dtype=float).T.round(), "%d", "\t")
        Path(folder, "config.txt").write_text("".join(f"{value}\t#{name}\n" for name, value in settings.items()))
        subprocess.run([binary.resolve(), "config.txt"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        runs = pd.read_csv(Path(folder, "run_end_res.txt"), sep="\t", index_col=False)
    return Timing(runs["rep_time_ms"].sum() / 1000, runs["cum_n_inf"].to_numpy())


def best_gridsim(binary: Path, farms: fs.Farms) -> Timing:
    """Try cell sizes that grow with the square root of the number of farms, then run the best for longer.

    It is credited with its quickest time for an infection, trials included.
    """
    trials = {}
    for factor in (0.18, 0.25, 0.35, 0.5, 0.7):
        per_cell = round(factor * len(farms) ** 0.5)
        trials[per_cell] = time_gridsim(binary, farms, per_cell, max(100_000 // len(farms), 1))
        print(f"  gridsim, {per_cell} farms per cell: {trials[per_cell]}", flush=True)
    best = min(trials, key=lambda per_cell: trials[per_cell].ns_per_infection)
    longer = time_gridsim(binary, farms, best, max(600_000 // len(farms), 2))
    quickest = min(longer.ns_per_infection, trials[best].ns_per_infection)
    return longer._replace(seconds=quickest * longer.sizes.sum() / 1e9)


def time_brute_force(farms: fs.Farms) -> Timing:
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from tests.brute_force import BruteForce

    simulator, started = BruteForce(farms, SCENARIO), time.perf_counter()
    runs = simulator.simulate(10, seed=1)[0]
    return Timing(time.perf_counter() - started, runs["infected"].to_numpy())


def compare(name: str, farms: fs.Farms, gridsim: Path | None) -> float:
    print(f"{len(farms):,} farms in {name}")
    baseline = best_gridsim(gridsim, farms) if gridsim else time_brute_force(farms)
    ours = time_engine(Prepared(farms), SCENARIO, max(16_000_000 // len(farms), 8))
    ratio = baseline.ns_per_infection / ours.ns_per_infection
    print(f"  {'gridsim at its best' if gridsim else 'brute force'}: {baseline}\n  farmspread: {ours}")
    print(f"  ratio: {ratio:,.0f}", flush=True)
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--gridsim", type=Path)
    parser.add_argument("--farms", type=int, nargs="+")
    arguments = parser.parse_args()
    if arguments.gridsim is None and max(arguments.farms or [0]) > 10_000:
        parser.error("Brute force keeps every pair of farms, so it takes at most 10,000. Give --gridsim.")
    for count in arguments.farms or ([8000, 180_000] if arguments.gridsim else [8000]):
        ratios = [compare(name, clustered_farms(count, one), arguments.gridsim) for name, one in LANDSCAPES.items()]
        print(f"{count:,} farms, the worse ratio: {min(ratios):,.0f}", flush=True)


if __name__ == "__main__":
    main()
