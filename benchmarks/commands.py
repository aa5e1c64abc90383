"""The command line from start to finish, on the demo county and all cores unless it says otherwise.

python benchmarks/commands.py [start] [simulate] [large] [release] [optimise] [audit]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from workload import SCENARIO, clustered_farms, time_command, time_engine

import farmspread as fs
from farmspread.simulation.prepared import Prepared

RING = "control.ring_cull.radius_km"


def show(
    label: str, *arguments: object, folder: Path, tries: int = 1, environment: dict[str, str] | None = None
) -> float:
    output = ("--seed", 1, "-o", "out", "--overwrite", "--quiet") * (arguments[0] not in ("--help", "inspect"))
    seconds, megabytes = min(
        time_command(*arguments, *output, folder=folder, environment=environment) for _ in range(tries)
    )
    print(f"{label}: {seconds:.2f} s, {megabytes:.0f} MB", flush=True)
    return seconds


def first_demo(folder: Path) -> None:
    """With nothing compiled, and each line that it prints timed."""
    command, started = [sys.executable, "-m", "farmspread", "demo", "-o", "first"], time.perf_counter()
    environment, pipe = os.environ | {"NUMBA_CACHE_DIR": str(folder / "demo-cache")}, subprocess.PIPE
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=pipe, stderr=subprocess.STDOUT, text=True
    ) as demo:
        for line in filter(str.strip, demo.stdout or ()):
            print(f"  {time.perf_counter() - started:4.1f} s: {line.strip()[:80]}", flush=True)
    print(f"the first demo: {time.perf_counter() - started:.1f} s", flush=True)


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
    first_demo(folder)
    show("demo, once compiled", "demo", folder=folder)


def simulate(folder: Path) -> None:
    for preset in ("werkman2016", "tildesley2012"):
        show(f"10,000 outbreaks of {preset}", "simulate", "farms.csv", "-s", preset, "-n", 10_000, folder=folder)


def large(folder: Path) -> None:
    (folder / "scenario.toml").write_text(SCENARIO.to_toml())
    command = "simulate", "large.csv", "-s", "scenario.toml", "-n"
    fs.write_farms(clustered_farms(180_000), folder / "large.csv")
    show("180,000 farms, 10 runs, one core", *command, 10, "-j", 1, folder=folder, tries=3)
    two = show("the same, 2 runs", *command, 2, "-j", 1, folder=folder, tries=3)
    print(f"  {two / show('inspect', 'inspect', 'large.csv', folder=folder, tries=3):.2f} times inspect")
    fs.write_farms(clustered_farms(1_000_000), folder / "large.csv", overwrite=True)
    show("1,000,000 farms, 10 runs, two cores", *command, 10, "-j", 2, folder=folder, tries=2)


def release(folder: Path) -> None:
    fs.write_release(fs.release(fs.demo_county()), folder / "release")
    farms, published = (
        show(f"100 runs on {name}, one core", "simulate", name, "-n", 100, "-j", 1, folder=folder, tries=3)
        for name in ("farms.csv", "release")
    )
    print(f"  {published / farms:.2f} times the farms")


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
    show("the default audit, up to 10,000 runs where in doubt", "audit", "farms.csv", folder=folder)
    adaptive = fs.load(folder / "out").comparison
    print(f"  versions by their runs: {adaptive['replicates'].value_counts().to_dict()}")
    show("10,000 runs for every version", "audit", "farms.csv", "-n", 10_000, folder=folder)
    full = fs.load(folder / "out").comparison
    print(f"  verdicts that differ: {(adaptive['meets_accuracy'] != full['meets_accuracy']).sum()} of {len(full) - 1}")
    apart = full["mean_infected_se"] ** 2 + (full["size_ratio"] * full["mean_infected_se"][0]) ** 2
    left = (full["size_ratio_se"] * full["mean_infected"][0]) ** 2 / apart
    print(f"  variance of the size ratio left by shared random numbers: median {left[1:].median():.0%}")


def main() -> None:
    parts = {part.__name__: part for part in (start, simulate, large, release, optimise, audit)}
    with tempfile.TemporaryDirectory() as folder:
        fs.write_farms(fs.demo_county(), Path(folder, "farms.csv"))
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
