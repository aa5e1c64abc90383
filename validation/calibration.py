"""Do the 90% intervals of `fit` and `forecast` hold the truth 9 times in 10?

    python validation/calibration.py [--outbreaks 100] [--designs NAME...] [--jobs N]

Each outbreak has its own true kernel, and is fitted with the default priors from what was known on the day of its
60th report. Outbreaks that end sooner are passed over.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import farmspread as fs

KEYS = ("kernel.height", "kernel.scale_km")
REPORTS = 60
# The preset, and the columns that the fit is given.
DESIGNS = {
    "daily, traced, report and cull dates": ("tildesley2012", ["reported", "culled"]),
    "continuous, report dates only": ("werkman2016", ["reported"]),
    "continuous, all dates": ("werkman2016", ["infected", "reported", "culled"]),
    "daily, traced, counts only": ("tildesley2012", []),
}


def outbreaks(farms: fs.Farms, scenario: fs.Scenario) -> Iterator[tuple[int, dict[str, float], pd.DataFrame]]:
    for seed in itertools.count():
        factors = np.random.default_rng(seed).lognormal(0, 0.2, 2)
        truth = {key: scenario.get(key) * factor for key, factor in zip(KEYS, factors, strict=True)}
        events = fs.simulate(farms, scenario.with_settings(truth), replicates=1, seed=seed, events=True, jobs=1).events
        days = events.set_index("id")[["infected_day", "reported_day", "culled_day"]] // 1
        if days["reported_day"].count() >= REPORTS:
            yield seed, truth, days.rename(columns=lambda name: name.removesuffix("_day"))


def trial(
    farms: fs.Farms, scenario: fs.Scenario, columns: list[str], seed: int, truth: dict, days: pd.DataFrame, jobs: int
) -> dict[str, tuple[float, pd.Series]]:
    """For each quantity, its true value and its draws."""
    until, options = days["reported"].sort_values().iloc[REPORTS - 1], {"seed": seed, "jobs": jobs}
    if not columns:
        totals = {name: [(days[name] <= day).sum() for day in range(int(until) + 1)] for name in ("reported", "culled")}
        fitted = fs.fit(farms, scenario, counts=pd.DataFrame(totals).rename_axis("day"), replicates=3200, **options)
        return {key: (truth[key], fitted.posterior[key]) for key in KEYS}
    # Nobody knows whether a farm that was culled unreported had been infected.
    cases = days.assign(infected=days["infected"].where(days["reported"].notna()))[columns].dropna(how="all")
    fitted = fs.fit(farms, scenario, cases=cases, until=until, draws=100, **options)
    ahead = fs.forecast(farms, cases=cases, until=until, fit=fitted, replicates=100, **options)
    reports = days["reported"].between(until + 1, until + 14).sum()
    found = {key: (truth[key], fitted.posterior[key]) for key in KEYS}
    return found | {"reports in 14 days": (reports, ahead.runs["reported_14_days"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--outbreaks", type=int, default=100)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS), metavar="NAME")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    farms = fs.synthesise_clustered(1200, 30, ratio=3, decay=0.7, seed=1)
    for design in arguments.designs:
        scenario, columns = fs.Scenario.preset(DESIGNS[design][0]), DESIGNS[design][1]
        rows = [
            {"quantity": name, "covered": draws.quantile(0.05) <= true <= draws.quantile(0.95)}
            | {
                "log_ratio": np.log(max(draws.median(), 1e-9) / true)
                if name in KEYS
                else np.log((draws.median() + 1) / (true + 1))
            }
            for outbreak in itertools.islice(outbreaks(farms, scenario), arguments.outbreaks)
            for name, (true, draws) in trial(farms, scenario, columns, *outbreak, arguments.jobs).items()
        ]
        print(f"{design}, {arguments.outbreaks} outbreaks")
        for name, own in pd.DataFrame(rows).groupby("quantity"):
            bias, error = np.expm1(own["log_ratio"].mean()), 1.96 * own["log_ratio"].sem()
            print(f"  {name}: covered {own['covered'].mean():.0%}, bias {bias:+.1%} ± {error:.1%}", flush=True)


if __name__ == "__main__":
    main()
