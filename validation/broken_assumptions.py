"""Do forecasts hold on simulated outbreaks that the fitted model could not have made?

    python validation/broken_assumptions.py [--outbreaks 12] [--designs NAME...] [--methods NAME...] [--table FILE]

Each outbreak is back-tested once, from report and cull dates. The day is drawn from those with 20 reports so far, and
5 in the last 14 days. The fit always assumes the same model, with the default priors and no background rate.
"""

import argparse
import itertools
import multiprocessing
import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import farmspread as fs

ASSUMED = {
    "species": {},
    "kernel": {"shape": "power", "height": 0.03, "scale_km": 1, "exponent": 3},
    "disease": {"clock": "daily", "periods": "gamma", "latent_days": 4, "infectious_days": 5, "reported_days": 2},
    "seeding": {"farms": 3, "within_km": 5},
}
HERDS = {"susceptibility": 0.12, "susceptibility_power": 0.5, "transmissibility": 0.12, "transmissibility_power": 0.5}
# How the truth differs. Control tightens in two steps, at numbers of reports that are drawn for each outbreak.
DESIGNS: dict[str, dict[str, Any]] = {
    "constant": {},
    "tightening": {"kernel.height": 0.045},
    "unrecorded culls": {"kernel.height": 0.055, "control.ring_cull": {"radius_km": 1, "delay_days": 2}},
    "wrong kernel": {"kernel": {"shape": "exponential", "height": 0.016, "scale_km": 1.5}},
    "wrong periods": {"kernel.height": 0.022, "disease.latent_days": 2, "disease.infectious_days": 8},
    "unseen herds": {"species": {"cattle": HERDS, "sheep": HERDS}, "kernel.height": 0.0035},
}
KERNEL = ["kernel.height", "kernel.scale_km"]
METHODS: dict[str, dict[str, Any]] = {
    "constant": {"drift": False},
    "drift": {},
    "drift without trend": {"estimate": [*KERNEL, "drift_step", "frailty_variance"]},
    "drift without frailty": {"estimate": [*KERNEL, "drift_step", "drift_trend"]},
}
Trial = tuple[str, int, pd.DataFrame, int]


@cache
def landscape() -> fs.Farms:
    return fs.synthesise_clustered(700, 30, ratio=3, decay=0.7, seed=1)


def outbreaks(design: str, first_seed: int) -> Iterator[Trial]:
    for seed in itertools.count(first_seed):
        random, truth = np.random.default_rng(seed), fs.Scenario.from_dict(ASSUMED).with_settings(DESIGNS[design])
        if design == "tightening":
            heights = truth.kernel.height * np.cumprod(random.uniform(0.4, 0.8, 2))
            for name, reports, height in zip("ab", np.sort(random.integers(15, 100, 2)), heights, strict=True):
                change = {"after_reports": int(reports), "set": {"kernel.height": height}}
                truth = truth.with_settings({f"changes.{name}": change})
        events = fs.simulate(landscape(), truth, replicates=1, seed=seed, events=True, jobs=1).events
        cases = events[["id", "reported_day", "culled_day"]].dropna()
        so_far = np.searchsorted(np.sort(cases["reported_day"]), np.arange(-14, 365), "right")
        if len(days := np.flatnonzero((so_far[14:] >= 20) & (so_far[14:] - so_far[:-14] >= 5))):
            yield design, seed, cases, int(random.choice(days))


def score(task: tuple[str, Trial]) -> dict[str, Any]:
    method, (design, seed, cases, origin) = task
    warnings.simplefilter("ignore", fs.InputWarning)
    options = {"draws": 40, "replicates": 200, "seed": seed + 2**30, "jobs": 1, "background": False, **METHODS[method]}
    found = fs.backtest(landscape(), ASSUMED, cases=cases, origins=origin, complete_until=origin + 14, **options)
    return {"design": design, "method": method, "seed": seed, **found.scores.iloc[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--outbreaks", type=int, default=12)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS), metavar="NAME")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS), metavar="NAME")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes, each fitting one outbreak")
    parser.add_argument("--table", type=Path, help="a CSV file for each forecast's scores")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    each = [itertools.islice(outbreaks(one, arguments.first_seed), arguments.outbreaks) for one in arguments.designs]
    tasks = [(method, trial) for trials in zip(*each, strict=True) for trial in trials for method in arguments.methods]
    rows = []
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as processes:
        for row in processes.map(score, tasks):
            rows.append(row)
            if arguments.table:
                pd.DataFrame(rows).to_csv(arguments.table, index=False)
    table, shown = pd.DataFrame(rows), ["held", "score", "baseline_score", "auc", "baseline_auc"]
    table[shown] = table[shown].astype(float)
    for by in (["design", "method"], ["method"]):
        print(table.groupby(by, sort=False)[shown].mean().round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
