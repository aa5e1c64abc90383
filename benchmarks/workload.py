"""The landscapes, the model and the stopwatch that the engine's benchmarks share."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import farmspread as fs
from farmspread.landscapes.herds import draw_herds
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.workers import Workers


class Clusters(NamedTuple):
    farms: int
    spread_km: float
    farms_per_square_km: float


HAMLETS = Clusters(5, 0.7, 1.5)
LANDSCAPES = {"hamlets": HAMLETS, "large clusters": Clusters(40, 2.5, 1.2)}

# What gridsim can run too: Buhnerkempe's kernel on the daily 5/4/1 clock, with reported farms culled.
SCENARIO = fs.Scenario.preset("tildesley2010").with_settings(
    {
        "kernel": {"shape": "power", "height": 0.08912676, "scale_km": 1.6, "exponent": 4.6},
        "control.dangerous_contacts.enabled": False,
        "seeding.farms": 5,
    }
)


class Timing(NamedTuple):
    seconds: float
    sizes: np.ndarray

    @property
    def ns_per_infection(self) -> float:
        return 1e9 * self.seconds / self.sizes.sum()

    def __str__(self) -> str:
        error = f" ± {1.96 * self.sizes.std(ddof=1) / np.sqrt(len(self.sizes)):,.0f}" if len(self.sizes) > 1 else ""
        size = f"mean size {self.sizes.mean():,.0f}{error} in {len(self.sizes):,} runs"
        return f"{self.ns_per_infection:,.0f} ns per infection; {size}"


def clustered_farms(farms: int, clusters: Clusters = HAMLETS) -> fs.Farms:
    """Dense enough for an outbreak to cross any landscape. Places are whole metres."""
    random, side_km = np.random.default_rng(1), np.sqrt(farms / clusters.farms_per_square_km)
    centres = random.random((farms // clusters.farms, 2)) * side_km
    places = ((random.choice(centres, farms) + random.normal(0, clusters.spread_km, (farms, 2))) % side_km).round(3)
    return fs.Farms(np.arange(1, farms + 1).astype(str).astype(object), *places.T, draw_herds(farms, random))


def time_engine(prepared: Prepared, scenario: fs.Scenario, replicates: int, jobs: int = 1) -> Timing:
    """The quickest of three tries, once the landscape is ready, with tallies, daily curves and the risk map."""
    workers, tries, keep = Workers(jobs), [], Keep(risk=True, curves=2000, groups=True)
    run_replicates(prepared, [scenario], range(2 * jobs), 0, workers, keep)
    for _ in range(3):
        started = time.perf_counter()
        [outcome] = run_replicates(prepared, [scenario], range(replicates), 1, workers, keep)
        tries.append(time.perf_counter() - started)
    workers.close()
    return Timing(min(tries), outcome.runs["infected"].to_numpy())


def time_command(*arguments: object, folder: Path, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run of the command line."""
    # A fresh parent, since a child's peak memory starts from its parent's.
    measure = (
        "import resource, subprocess, sys, time; started = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", measure, sys.executable, "-m", "farmspread", *map(str, arguments)]
    finished = subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True)
    seconds, megabytes = map(float, finished.stdout.split())
    return seconds, megabytes
