"""The command line from start to finish, on the demo county and all cores.

python benchmarks/commands.py [start] [simulate] [optimise] [audit]
"""

import os
import sys
import tempfile
from pathlib import Path

from workload import time_command, time_engine

import farmspread as fs
from farmspread.simulation.prepared import Prepared

RING = "control.ring_cull.radius_km"


def show(
    label: str, *arguments: object, folder: Path, tries: int = 1, environment: dict[str, str] | None = None
) -> None:
    output = ("--seed", 1, "-o", "out", "--overwrite", "--quiet") * (arguments != ("--help",))
    seconds, megabytes = min(
        time_command(*arguments, *output, folder=folder, environment=environment) for _ in range(tries)
    )
    print(f"{label}: {seconds:.2f} s, {megabytes:.0f} MB", flush=True)


def start(folder: Path) -> None:
    fs.demo_county(500).to_frame().to_csv(folder / "small.csv", index=False)
    small = "simulate", "small.csv", "-n", 100
    show("--help", "--help", folder=folder, tries=5)
    show(
        "first run, which compiles",
        *small,
        folder=folder,
        environment=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
    )
    show("small warm run, with its report", *small, folder=folder, tries=3)
    show("demo", "demo", folder=folder, tries=2)


def simulate(folder: Path) -> None:
    for preset in ("werkman2016", "tildesley2012"):
        show(f"10,000 outbreaks of {preset}", "simulate", "farms.csv", "-s", preset, "-n", 10_000, folder=folder)


def optimise(folder: Path) -> None:
    command = "optimise", "farms.csv", "-s", "tildesley2012", "--vary", f"{RING}=0:6:0.2"
    show("31 radii, 10,000 runs each", *command, "-n", 10_000, folder=folder)
    full = fs.load(folder / "out")
    show("31 radii, default search", *command, folder=folder)
    pick, means = fs.load(folder / "out").best[RING], full.curve.set_index(RING)["mean"]
    print(f"  it picks {pick} km, {means[pick] / means.min() - 1:.1%} above the best, {full.best[RING]} km")
    print(f"  variance saved by shared luck: {full.summary['variance_saved']:.0%}")
    prepared, scenario = Prepared(fs.demo_county()), fs.Scenario.preset("tildesley2012")
    changes = {"as it is": {}, "40 km vaccination": {"control.vaccination.radius_km": 40}}
    for name, settings in changes.items():
        seconds = time_engine(prepared, scenario.with_settings(settings), 1000).seconds
        print(f"a run of tildesley2012, {name}: {seconds:.2f} ms", flush=True)


def audit(folder: Path) -> None:
    show("the default audit, 10,000 runs a version", "audit", "farms.csv", "-n", 10_000, folder=folder)


def main() -> None:
    parts = {part.__name__: part for part in (start, simulate, optimise, audit)}
    with tempfile.TemporaryDirectory() as folder:
        fs.write_farms(fs.demo_county(), Path(folder, "farms.csv"))
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
