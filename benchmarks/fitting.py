"""The time to fit constant transmission to the first 1,000 cases on the demo county's 8,000 farms, on all cores.

Any arguments are words that a row's label must have one of, as in `python benchmarks/fitting.py report`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from workload import time_command

import farmspread as fs

CASES = 1000


def first_cases(farms: fs.Farms, preset: str) -> tuple[pd.DataFrame, float]:
    events = fs.simulate(farms, preset, replicates=10, seed=1, events=True).events
    own = events[events["replicate"] == events.groupby("replicate")["reported_day"].count().idxmax()]
    days = own.set_index("id")[["infected_day", "reported_day", "culled_day"]] // 1
    days = days.rename(columns=lambda name: name.removesuffix("_day"))
    return days, days["reported"].sort_values().iloc[CASES - 1]


def main() -> None:
    farms = fs.demo_county()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fs.write_farms(farms, folder / "farms.csv")
        for preset in ("tildesley2012", "werkman2016"):
            days, until = first_cases(farms, preset)
            totals = {one: np.searchsorted(np.sort(days[one]), np.arange(until + 1), "right") for one in days}
            inputs = {
                "infection and cull dates": ("--cases", days[["infected", "culled"]]),
                "report and cull dates": ("--cases", days[["reported", "culled"]].dropna(how="all")),
                "counts": ("--counts", pd.DataFrame(totals).rename_axis("day")[["reported", "culled"]]),
            }
            for label, (option, table) in inputs.items():
                if not any(word in label for word in sys.argv[1:] or [""]):
                    continue
                table.to_csv(folder / "data.csv")
                last = table["infected"].sort_values().iloc[CASES - 1] if "infected" in table else until
                command = ("fit", "farms.csv", option, "data.csv", "--until", last, "-s", preset, "--seed", 1)
                command += ("--no-drift", "--no-background")
                seconds, megabytes = time_command(*command, "-o", "out", "--overwrite", "--quiet", folder=folder)
                result = fs.load(folder / "out")
                draws = min(result.summary["effective_draws"].values())
                best = ", ".join(f"{key} {value:.3g}" for key, value in result.best.items())
                print(
                    f"{preset}, {label}: {seconds:.0f} s, {megabytes:.0f} MB, {draws:.0f} effective draws; {best}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
