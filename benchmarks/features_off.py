"""What the optional features cost when they are off, in the engine and in a whole call of `simulate`.

The baseline is a copy of the package in which their switches are constants, so that the compiler drops them. With
`--against`, it is another version instead. The two take turns, and each is given its least processor time.
Versions may draw different outbreaks, so times are per infection.
"""

import argparse
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from workload import SCENARIO, clustered_farms

import farmspread as fs
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import run_replicates
from farmspread.simulation.workers import Workers

_MODEL = r"(?<![\w.])(?:world\.)?(?:model\.)?"
SWITCHES = {
    _MODEL + r"(traffic\.used|batches\.used)": "False",
    r"(world\.)?model\.(damped|open_ended|herds_vary|vaccinating|tracing_movements)": "False",
    rf"len\({_MODEL}(measures\.zones|changes\.triggers|detection)\)": "0",
    r"(?<=\[)(world\.memory\.)?run\.regime(?=[],])": "0",
    r"(\w+\.)?route == (MOVEMENT|SPILLOVER)": "False",
    r"(world(_data)?\.)model\.spillover\.until": "-1.0",
    r"(world\.)?model\.measures\.culling\[0\]\.tested": "False",
    _MODEL + r"disease\.first_report_delay_days": "0.0",
    _MODEL + r"disease\.peak": "1.0",
}

_DAILY = fs.Scenario.preset("tildesley2012")
# name: (scenario, farms, replicates). 8,000 farms are the demo county.
WORKLOADS = {
    "plain, daily": (SCENARIO, 8000, 500),
    "werkman2016": (fs.Scenario.preset("werkman2016"), 8000, 1000),
    "tildesley2012": (_DAILY, 8000, 1000),
    "1 km rings": (_DAILY.with_settings({"control.ring_cull.radius_km": 1}), 8000, 2000),
    "3 km rings": (_DAILY.with_settings({"control.ring_cull.radius_km": 3}), 8000, 10_000),
    "vaccination": (_DAILY.with_settings({"control.vaccination.radius_km": 20}), 8000, 1000),
    "werkman2016, large": (fs.Scenario.preset("werkman2016").with_settings({"seeding.farms": 20}), 100_000, 12),
    "tildesley2012, large": (_DAILY.with_settings({"seeding.farms": 20, "kernel.height": 2}), 100_000, 12),
}
PARTS = ("engine", "simulate")


@functools.cache
def _prepared(farms: int) -> Prepared:
    return Prepared(fs.demo_county() if farms == 8000 else clustered_farms(farms))


def serve() -> None:
    """Time each workload that is named on standard input, with whichever version is on the path."""
    warnings.simplefilter("ignore", fs.InputWarning)
    if hasattr(os, "sched_setaffinity"):  # cores differ in what else they are doing, so both versions use the same one
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    workers = Workers(1)
    for line in sys.stdin:
        part, name = line.strip().split(" ", 1)
        scenario, farms, replicates = WORKLOADS[name]
        prepared = _prepared(farms)
        prepared.model(scenario)
        started = time.process_time()
        if part == "engine":
            runs = run_replicates(prepared, [scenario], range(replicates), 1, workers)[0].runs
        else:
            runs = fs.simulate(prepared.landscape, scenario, replicates=replicates, seed=1, jobs=1).runs
        print(time.process_time() - started, runs["infected"].sum(), flush=True)


def compile_out(package: Path, folder: Path) -> None:
    sources = list(shutil.copytree(package, folder / package.name).glob("engine/simulate/**/*.py"))
    for switch, constant in SWITCHES.items():
        changed = [re.subn(switch, constant, source.read_text()) for source in sources]
        assert any(count for _, count in changed), f"The engine no longer has the switch {switch}"
        for source, (text, _) in zip(sources, changed, strict=True):
            source.write_text(text)


def _start(path: Path) -> subprocess.Popen[str]:
    command, pipe = [sys.executable, "-c", "import features_off; features_off.serve()"], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": str(path.resolve())}
    return subprocess.Popen(command, cwd=Path(__file__).parent, env=environment, stdin=pipe, stdout=pipe, text=True)


def _ask(server: subprocess.Popen[str], request: str) -> tuple[float, int]:
    assert server.stdin and server.stdout
    print(request, file=server.stdin, flush=True)
    seconds, infected = server.stdout.readline().split()
    return float(seconds), int(infected)


def compare(present: Path, baseline: Path, names: list[str], rounds: int) -> None:
    with _start(present) as ours, _start(baseline) as theirs:
        for name in names:
            for part in PARTS:
                tries = [[_ask(server, f"{part} {name}") for server in (ours, theirs)] for _ in range(rounds)]
                (seconds, infected), (base_seconds, base_infected) = map(min, zip(*tries, strict=True))
                each, base_each = 1e9 * seconds / infected, 1e9 * base_seconds / base_infected
                print(
                    f"{name:<21} {part:<8} {each:6,.0f} ns per infection against {base_each:6,.0f}: "
                    f"{base_each / each:.2f} times as fast",
                    flush=True,
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="SRC", help="the folder that holds another version's package")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--only", action="append", choices=WORKLOADS, help="a workload; by default all")
    options, package = parser.parse_args(), Path(fs.__file__).parent
    names = options.only or list(WORKLOADS)
    if options.against:
        compare(package.parent, options.against, names, options.rounds)
        return
    with tempfile.TemporaryDirectory() as folder:
        compile_out(package, Path(folder))
        compare(package.parent, Path(folder), [name for name in names if name != "vaccination"], options.rounds)


if __name__ == "__main__":
    main()
