"""The papers' clustered squares, and all US cattle and sheep farms from the census to a report.

python benchmarks/landscapes.py [CENSUS OUTLINES]
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright
from workload import time_command

CONTROL = ("-s", "tildesley2012", "--set", "control.ring_cull.radius_km=3", "--set", "control.vaccination.radius_km=10")


def seconds_to_open(report: Path) -> float:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_function("[...document.querySelectorAll('.figure')].every(f => f.querySelector('svg'))")
        return time.perf_counter() - started


def main() -> None:
    commands = {
        f"{farms:,} clustered farms": ("synthesise", "clustered", "--farms", farms, "--decay", decay)
        for farms, decay in ((2500, 0.5), (1000, 0.4))
    }
    if len(sys.argv) == 3:
        census, outlines = (Path(one).resolve() for one in sys.argv[1:])
        commands["US farms"] = "synthesise", "census", "--census", census, "--regions", outlines
        commands["1,000 US outbreaks with control"] = "simulate", "farms.csv", *CONTROL, "-o", "out"
    with tempfile.TemporaryDirectory() as folder:
        for label, command in commands.items():
            seconds, megabytes = time_command(*command, "--seed", 1, "--overwrite", "--quiet", folder=Path(folder))
            print(f"{label}: {seconds:.1f} s, {megabytes:,.0f} MB", flush=True)
        if (report := Path(folder, "out", "report.html")).exists():
            print(f"its report: {report.stat().st_size / 1e6:.1f} MB, opens in {seconds_to_open(report):.1f} s")


if __name__ == "__main__":
    main()
