"""Routes between the demo county's 8,000 farms on a network of over 100,000 junctions, and the route test."""

import tempfile
from pathlib import Path

from workload import time_command

import farmspread as fs
from farmspread.io.roads import lines_frame
from farmspread.landscapes.demo.roads import demo_roads


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = fs.example(Path(name, "samples"))
        lines_frame(demo_roads(0.21)).to_file(folder / "dense.gpkg")
        for command in (("distances",), ("test", "--cases", "cases.csv", "-s", "tildesley2012")):
            options = "farms.csv", "--roads", "dense.gpkg", "-o", command[0], "--quiet"
            seconds, megabytes = time_command("roads", *command, *options, folder=folder)
            junctions = fs.load(folder / command[0]).summary["network"]["junctions"]
            print(f"roads {command[0]}, {junctions:,} junctions: {seconds:.1f} s, {megabytes:,.0f} MB", flush=True)


if __name__ == "__main__":
    main()
