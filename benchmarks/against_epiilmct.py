"""The posterior, and effective draws per second, beside the R package EpiILMCT (Almutiry, Warriyar and Deardon 2021).

    python benchmarks/against_epiilmct.py [--seconds 140] [--blocks 32] [--draws 2000] [--jobs N]

It needs Rscript on the PATH, with EpiILMCT in its library or in R_LIBS. Both programs fit one simulated SIR epidemic
that has ended. They know the removal times and the first infection, and impute the other infections.

EpiILMCT's Cauchy rate, a b / (d^2 + b^2), is our power kernel with exponent 2, scale b and height a / b. A flat prior
on a and a gamma prior on b are therefore a flat prior on the height and a gamma prior on the scale whose shape is one
more. EpiILMCT always draws the rate of the infectious period, so a very narrow prior holds that at our fixed value.

EpiILMCT starts from the true values and times, and is charged neither for that nor for tuning its proposals. Given
several sizes of --blocks, in which it updates infection times, it runs for --seconds with each, and its best counts.
farmspread is charged for the whole of `fit`, once compiled.
"""

import argparse
import itertools
import os
import shutil
import subprocess
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import farmspread as fs

FARMS, SIDE_KM, CASES = 300, 17, range(80, 161)
HEIGHT, SCALE_KM, PERIOD_SHAPE, PERIOD_DAYS = 0.025, 1.0, 4, 5
SCALE_SHAPE, SCALE_RATE = 4, 4
HIGHEST = 1  # the flat priors end here, far beyond the posterior
SCENARIO = fs.Scenario.from_dict(
    {
        "species": {},
        "kernel": {"shape": "power", "height": HEIGHT, "scale_km": SCALE_KM, "exponent": 2},
        "disease": {
            "clock": "continuous",
            "periods": "gamma",
            "gamma_shape": PERIOD_SHAPE,
            "latent_days": 0,
            "infectious_days": PERIOD_DAYS,
            "reported_days": 0,
        },
        "seeding": {"farms": 1},
        "control": {"dangerous_contacts": {"enabled": False}},
    }
)
QUANTITIES = ("height", "scale_km", "height * scale_km")
OUR_CHAINS = 4  # the posterior's rows hold one chain after another

# What EpiILMCT's manual calls a proposal's variance, its code uses as the standard deviation. The pilot runs scale each
# towards an acceptance rate of 44%, the best for a random walk in one dimension.
R_SCRIPT = f"""
suppressMessages(library(EpiILMCT))
given <- commandArgs(TRUE)
farms <- read.csv(given[1])
block <- as.integer(given[3]); seconds <- as.numeric(given[4]); set.seed(as.integer(given[5]))
epidemic <- as.epidat(
    type = "SIR", kerneltype = "distance", inf.time = farms$infected, rem.time = farms$removed,
    id.individual = seq_len(nrow(farms)), location = cbind(farms$x_km, farms$y_km))
start <- c({HEIGHT * SCALE_KM}, {SCALE_KM})
rate <- {PERIOD_SHAPE / PERIOD_DAYS}
run <- function(iterations, steps) epictmcmc(
    epidemic, distancekernel = "Cauchy", datatype = "known removal", blockupdate = c(1, block), nsim = iterations,
    control.sus = list(list(start[1], c("uniform", 0, {HIGHEST}, steps[1])), rep(1, nrow(farms))),
    kernel.par = list(start[2], c("gamma", {SCALE_SHAPE - 1}, {SCALE_RATE}, steps[2])),
    delta = list({PERIOD_SHAPE}, rate, c(1e8 * rate, 1e8)))
steps <- start / 3
for (pilot in 1:3) {{
    took <- system.time(tried <- run(200, steps))
    steps <- steps * tan(pi / 2 * pmin(pmax(tried$acceptance.rate[1:2], 0.1), 0.9)) / tan(pi / 2 * 0.44)
}}
took <- system.time(found <- run(ceiling(200 * seconds / took[["elapsed"]]), steps))
write.csv(data.frame(
    a = as.vector(found$parameter.samples[, 1]), b = as.vector(found$parameter.samples[, 2]),
    clock = took[["elapsed"]], processor = took[["user.self"]] + took[["sys.self"]]), given[2])
"""


class Run(NamedTuple):
    """`height` and `scale_km` are by chain and draw. The seconds are by the clock, and summed over the cores."""

    height: np.ndarray
    scale_km: np.ndarray
    clock_seconds: float
    core_seconds: float

    @property
    def table(self) -> pd.DataFrame:
        """A row for each quantity, with the Monte Carlo errors of its mean and its standard deviation."""
        rows = [
            {
                "mean": draws.mean(),
                "mean_error": float(array_stats.mcse(draws, method="mean")),
                "sd": draws.std(ddof=1),
                "sd_error": float(array_stats.mcse(draws, method="sd")),
                "effective_draws": float(array_stats.ess(draws, method="bulk")),
            }
            for draws in (self.height, self.scale_km, self.height * self.scale_km)
        ]
        return pd.DataFrame(rows, QUANTITIES)

    @property
    def speeds(self) -> np.ndarray:
        """The least effective draws of any quantity: per second by the clock, and per second of one core."""
        return self.table["effective_draws"].min() / np.array([self.clock_seconds, self.core_seconds])

    def __str__(self) -> str:
        return (
            f"{self.height.size:,} draws in {self.clock_seconds:.1f} s, with {self.core_seconds:.1f} s of processor "
            f"time: {self.speeds[0]:.1f} effective draws a second, and {self.speeds[1]:.1f} per core\n"
            + self.table.to_string(float_format="{:.4g}".format)
        )


def has_epiilmct() -> bool:
    command = ["Rscript", "-e", "library(EpiILMCT)"]
    return bool(shutil.which("Rscript")) and subprocess.run(command, capture_output=True, check=False).returncode == 0


def epidemic() -> pd.DataFrame:
    """The first with a number of cases in `CASES`. A row for each farm, with no times if it escaped."""
    places = np.random.default_rng(1).uniform(0, SIDE_KM, (FARMS, 2))
    farms = pd.DataFrame(places, pd.Index([f"farm{k}" for k in range(FARMS)], name="id"), ["x_km", "y_km"])
    runs = (fs.simulate(farms, SCENARIO, replicates=1, seed=seed, events=True, jobs=1) for seed in itertools.count())
    events = next(run.events for run in runs if len(run.events) in CASES).set_index("id")
    return farms.assign(infected=events["infected_day"], removed=events["culled_day"])


def run_epiilmct(farms: pd.DataFrame, block: int, seconds: float, chains: int) -> Run:
    """A process for each chain, as its own option `parallel` would start."""
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "farms.csv")
        script.write_text(R_SCRIPT)
        farms.fillna(np.inf).to_csv(data)

        def chain(seed: int) -> pd.DataFrame:
            output = Path(folder, f"{seed}.csv")
            command = ["Rscript", script, data, output, block, seconds, seed]
            subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
            return pd.read_csv(output)

        with ThreadPoolExecutor(chains) as threads:
            found = list(threads.map(chain, range(chains)))
    # Chains are cut to the shortest, and charged only for the draws that are kept.
    length = min(map(len, found))
    a, b = (np.array([one[name][:length] for one in found]) for name in "ab")
    clock, processor = ([one[name][0] * length / len(one) for one in found] for name in ("clock", "processor"))
    return Run(a / b, b, max(clock), sum(processor))


def run_farmspread(farms: pd.DataFrame, draws: int, jobs: int) -> Run:
    cases = farms.dropna()
    index = cases["infected"].idxmin()
    known = {"infected": cases["infected"][[index]], "reported": cases["removed"], "culled": cases["removed"]}
    priors = {"kernel.height": f"uniform(0,{HIGHEST})", "kernel.scale_km": f"gamma({SCALE_SHAPE},{SCALE_RATE})"}
    clock, processor = time.perf_counter(), time.process_time()
    posterior = fs.fit(
        farms[["x_km", "y_km"]],
        SCENARIO,
        cases=pd.DataFrame(known).rename_axis("id"),
        until=cases["removed"].max() + 10 * PERIOD_DAYS,  # so long after that no farm can still be infected unseen
        index_cases=[index],
        priors=priors,
        drift=False,
        background=False,
        draws=draws,
        seed=1,
        jobs=jobs,
    ).posterior
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    whole = posterior[: len(posterior) // OUR_CHAINS * OUR_CHAINS]
    return Run(*(whole[key].to_numpy().reshape(OUR_CHAINS, -1) for key in priors), clock, processor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=140, help="for each run of EpiILMCT")
    parser.add_argument("--blocks", type=int, nargs="+", default=[32], help="32 was the best of 4 to 64")
    parser.add_argument("--draws", type=int, default=2000, help="the effective draws that farmspread is asked for")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="cores for each program")
    arguments = parser.parse_args()
    if not has_epiilmct():
        print("Skipped: this needs Rscript on the PATH, with the package EpiILMCT in its library or in R_LIBS.")
        return
    warnings.simplefilter("ignore", fs.InputWarning)
    farms = epidemic()
    print(f"{farms['removed'].count()} cases on {FARMS} farms, with {arguments.jobs} cores for each program")
    run_farmspread(farms, 10, arguments.jobs)  # compiles, or loads what is compiled
    ours = run_farmspread(farms, arguments.draws, arguments.jobs)
    print(f"\nfarmspread: {ours}", flush=True)
    runs = []
    for block in arguments.blocks:
        runs.append(run_epiilmct(farms, block, arguments.seconds, arguments.jobs))
        print(f"\nEpiILMCT, blocks of {block}: {runs[-1]}", flush=True)
    theirs = max(runs, key=lambda run: run.speeds[1])
    a, b = ours.table, theirs.table
    gaps = {one: (a[one] - b[one]) / np.hypot(a[f"{one}_error"], b[f"{one}_error"]) for one in ("mean", "sd")}
    print(f"\nfarmspread less EpiILMCT, in Monte Carlo errors:\n{pd.DataFrame(gaps).round(1)}")
    by_clock, by_core = ours.speeds / theirs.speeds
    print(f"\nRatio of effective draws a second: {by_clock:.1f} by the clock, and {by_core:.1f} per core")


if __name__ == "__main__":
    main()
