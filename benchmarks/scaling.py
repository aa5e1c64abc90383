"""Cost against the number of farms, of cores and of replicates.

python benchmarks/scaling.py [--plot docs/images/scaling.png]
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd
import plotly.express as px
from workload import SCENARIO, clustered_farms, time_command, time_engine

import farmspread as fs
from farmspread.simulation.prepared import Prepared

SIZES = (2000, 8000, 40_000, 180_000, 1_000_000)
MILD = SCENARIO.with_settings({"kernel.height": SCENARIO.kernel.height / 4, "seeding.farms": 1})


def by_size() -> pd.DataFrame:
    rows = []
    Prepared(clustered_farms(100)).model(SCENARIO)
    for count in SIZES:
        prepared, started = Prepared(clustered_farms(count)), time.perf_counter()
        prepared.model(SCENARIO)
        ready = time.perf_counter() - started
        large, small = time_engine(prepared, SCENARIO, max(4_000_000 // count, 6)), time_engine(prepared, MILD, 100_000)
        rows.append({"farms": count, "ns per infection": large.ns_per_infection})
        print(
            f"{count:,} farms: ready in {ready:.2f} s; {large}; "
            f"an outbreak of {small.sizes.mean():.1f} takes {10 * small.seconds:.1f} µs",
            flush=True,
        )
        if count in (8000, SIZES[-1]):
            one, two = (time_engine(prepared, SCENARIO, max(16_000_000 // count, 12), jobs).seconds for jobs in (1, 2))
            print(f"  two cores are {one / two:.2f} times as fast as one", flush=True)
    return pd.DataFrame(rows)


def memory() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count, scenario, replicates in ((8000, MILD, 10_000), (8000, MILD, 1_000_000)):
            fs.write_farms(clustered_farms(count), folder / "farms.csv", overwrite=True)
            (folder / "scenario.toml").write_text(scenario.to_toml())
            command = (
                "simulate",
                "farms.csv",
                "-s",
                "scenario.toml",
                "-n",
                replicates,
                "-j",
                2,
                "--overwrite",
                "--quiet",
            )
            seconds, megabytes = time_command(*command, folder=folder)
            print(
                f"simulate, {count:,} farms, {replicates:,} replicates: {seconds:.1f} s, {megabytes:,.0f} MB",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--plot", type=Path)
    plot, table = parser.parse_args().plot, by_size()
    memory()
    if plot:
        figure = px.line(table, "farms", "ns per infection", log_x=True, markers=True, template="simple_white")
        figure.update_yaxes(rangemode="tozero").update_xaxes(tickvals=SIZES, tickformat=",").write_image(
            plot, width=700, height=380
        )


if __name__ == "__main__":
    main()
