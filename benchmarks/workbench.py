"""How long the workbench takes to answer a change of policy, in Chromium: python benchmarks/workbench.py"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from workload import clustered_farms

import farmspread as fs

RADII_KM = ("0.5", "0", "1", "2", "3")

# From the change of an input until the headlines and map are painted, the charts are drawn, and all runs are in.
TIMED_CHANGE = """async radius => {
    const panel = document.querySelector("#outlook"), box = document.getElementById("control.ring_cull.radius_km");
    const until = async done => {
        do await new Promise(requestAnimationFrame); while (!done());
        await new Promise(requestAnimationFrame);
        return (performance.now() - started) / 1000;
    };
    const drawn = () => [...panel.querySelectorAll(".figures > div")].map(plot => plot.data);
    const old = drawn(), started = performance.now();
    box.value = radius;
    box.dispatchEvent(new Event("change"));
    const first = await until(() => panel.dataset.runs);
    const charts = await until(() => drawn().every(data => data && !old.includes(data)));
    return [first, charts, await until(() => panel.getAttribute("aria-busy") === "false")];
}"""


def measure(page: Page, name: str, *landscape: Path) -> None:
    command = [sys.executable, "-m", "farmspread", "app", *landscape, "--no-browser"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as app:
        try:
            page.goto(app.stdout.readline().strip())
            page.wait_for_selector("#outlook[data-runs]")
            print(f"{name}: the first answer comes {time.perf_counter() - started:.1f} s after the command")
            page.wait_for_selector("#outlook[aria-busy=false]")
            timings = [page.evaluate(TIMED_CHANGE, radius) for radius in RADII_KM]
        finally:
            app.terminate()
    for stage, seconds in zip(("numbers and map", "charts", "all 1,000 runs"), zip(*timings, strict=True), strict=True):
        print(f"  {stage}: median {statistics.median(seconds):.2f} s, at most {max(seconds):.2f} s")


def main() -> None:
    for preset in ("werkman2016", "tildesley2010"):  # compiling is not counted
        fs.simulate(fs.demo_county(200), preset, replicates=1)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        fs.write_farms(clustered_farms(180_000), country := Path(folder, "farms.csv"))
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1400, "height": 900})
        page.set_default_timeout(900_000)
        measure(page, "The demo county's 8,000 farms")
        measure(page, "180,000 farms in hamlets", country)


if __name__ == "__main__":
    main()
