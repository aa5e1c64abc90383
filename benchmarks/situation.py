"""The time for `situation` on the avian influenza challenge's files with no scenario, and for the next day's update.

FARMSPREAD_TEST_DATA must name the folder of public data. Options that follow are passed on, as in `-s FILE`.
"""

import os
import sys
import tempfile
from pathlib import Path

from workload import time_command

import farmspread as fs

YESTERDAY = "2026-01-12"  # the files end a day later


def main() -> None:
    if "FARMSPREAD_TEST_DATA" not in os.environ:
        sys.exit("Set FARMSPREAD_TEST_DATA to the folder of public data. See docs/validation.md.")
    files = ["--cases", "cases.csv", "--culls", "prev_culls.csv"]
    files += ["--stocking", "activity.csv", "--movements", "movement.csv"]
    command = "situation", "population.csv", "--crs", "EPSG:32626", *files, "--seed", 1, "--quiet", *sys.argv[1:]
    data = Path(os.environ["FARMSPREAD_TEST_DATA"], "jolly-island")
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "afresh, a day earlier": ("--until", YESTERDAY, "-o", Path(folder, "yesterday")),
            "the next day's update": ("--previous", Path(folder, "yesterday"), "-o", Path(folder, "today")),
        }
        for label, options in runs.items():
            seconds, megabytes = time_command(*command, *options, folder=data)
            result = fs.load(options[-1])
            draws, origins = min(result.fit.summary.effective_draws.values()), len(result.summary.backtest_digests)
            print(f"{label}: {seconds:.0f} s, {megabytes:.0f} MB, {draws:.0f} effective draws, {origins} past weeks")
            print(f"  {result.answer.splitlines()[0]}", flush=True)


if __name__ == "__main__":
    main()
