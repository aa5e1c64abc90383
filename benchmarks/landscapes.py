"""The papers' clustered squares, a million farms from rasters, and all US cattle and sheep farms up to a report.

python benchmarks/landscapes.py [CENSUS OUTLINES]
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely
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


def write_country(folder: Path) -> tuple[object, ...]:
    """Two species in a million pixels of 30 arc-seconds, and 100 regions. Returns the options that read them."""
    random, side, degrees = np.random.default_rng(1), 1000, 1 / 120
    grid = {"width": side, "height": side, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    grid["transform"] = rasterio.Affine(degrees, 0, 100, 0, -degrees, 20)
    options: tuple[object, ...] = ("--per", "pixel", "--regions", "regions.geojson")
    for species, (per_pixel, herd) in {"cattle": (18, 20), "pigs": (15, 50)}.items():
        with rasterio.open(folder / f"{species}.tif", "w", **grid) as file:
            file.write(random.gamma(0.5, 2 * per_pixel, (side, side)).astype(np.float32), 1)
        options += "--raster", f"{species}={species}.tif", "--mean-herd", f"{species}={herd}"
    west, south = (np.ravel(one) for one in np.meshgrid(100.1 + 0.81 * np.arange(10), 11.8 + 0.81 * np.arange(10)))
    outlines = shapely.box(west, south, west + 0.81, south + 0.81).tolist()
    names = {"name": [f"region {number}" for number in range(len(outlines))]}
    geopandas.GeoDataFrame(names, geometry=outlines, crs="EPSG:4326").to_file(folder / "regions.geojson")
    return options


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
        commands = {"Farms from rasters": ("synthesise", "raster", *write_country(Path(folder)))} | commands
        for label, command in commands.items():
            seconds, megabytes = time_command(*command, "--seed", 1, "--overwrite", "--quiet", folder=Path(folder))
            farms = Path(folder, "farms.csv").read_bytes().count(b"\n") - 1
            print(f"{label}: {seconds:.1f} s, {megabytes:,.0f} MB, {farms:,} farms", flush=True)
        if (report := Path(folder, "out", "report.html")).exists():
            print(f"its report: {report.stat().st_size / 1e6:.1f} MB, opens in {seconds_to_open(report):.1f} s")


if __name__ == "__main__":
    main()
