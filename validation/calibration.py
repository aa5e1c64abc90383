"""Simulation-based calibration: do the 90% intervals of `fit` and `forecast` hold the truth 9 times in 10?

    python validation/calibration.py [--outbreaks 100] [--designs NAME...] [--jobs N] [--table FILE]

Each outbreak's truth is drawn from the priors with which it is then fitted, from what was known on the day of its
60th report. Outbreaks that end sooner are passed over. Both that choice and that day depend only on the reports, which
the fit sees, so under an exact method the truth's rank among the posterior draws is uniform.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import farmspread as fs

REPORTS, AHEAD_DAYS = 60, 14
DRAWS, FORECASTS, SIMULATIONS = 60, 100, 3200
# Each prior is lognormal about the scenario's value, and this factor is one standard deviation.
KERNEL = {"kernel.height": 2.0, "kernel.scale_km": 1.5}
PERIODS = {"disease.infectious_days": 1.4, "disease.reported_days": 1.4}
# The data fix this far better than either of its factors, so it shows errors that their wide intervals would hide.
INTEGRAL = "height * scale^2"
AHEAD = f"reports in {AHEAD_DAYS} days"


class Design(NamedTuple):
    """The fit is given these `columns` of the line list, or with none the daily totals."""

    about: str
    preset: str
    columns: tuple[str, ...]
    factors: Mapping[str, float] = KERNEL
    periods: str | None = None

    @property
    def scenario(self) -> fs.Scenario:
        return fs.Scenario.preset(self.preset).with_settings({"disease.periods": self.periods} if self.periods else {})


DESIGNS = {
    "traced": Design("daily and traced; report and cull dates", "tildesley2012", ("reported", "culled")),
    "reports": Design("continuous; report dates only", "werkman2016", ("reported",)),
    "dates": Design("continuous; all dates", "werkman2016", ("infected", "reported", "culled")),
    "periods": Design(
        "continuous, with gamma periods that are estimated; report and cull dates",
        "werkman2016",
        ("reported", "culled"),
        KERNEL | PERIODS,
        "gamma",
    ),
    "counts": Design("daily and traced; counts only", "tildesley2012", ()),
}


class Outbreak(NamedTuple):
    """`days` has the whole days on which each farm was infected, reported and culled."""

    seed: int
    truth: dict[str, float]
    days: pd.DataFrame

    @property
    def until(self) -> int:
        return int(self.days["reported"].sort_values().iloc[REPORTS - 1])


@cache
def landscape() -> fs.Farms:
    return fs.synthesise_clustered(500, 20, ratio=3, decay=0.7, seed=1)


def outbreaks(design: Design, first_seed: int) -> Iterator[Outbreak]:
    """One that ends too soon is replaced with its truth. To try the same truth again would change the prior."""
    usual = design.scenario
    for seed in itertools.count(first_seed):
        random = np.random.default_rng([seed, 0])
        truth = {key: usual.get(key) * factor ** random.normal() for key, factor in design.factors.items()}
        run = fs.simulate(landscape(), usual.with_settings(truth), replicates=1, seed=seed, events=True, jobs=1)
        times = run.events.set_index("id")[["infected_day", "reported_day", "culled_day"]]
        time_of_day = random.random() if usual.disease.clock == "continuous" else 0  # runs start at midnight
        if times["reported_day"].count() >= REPORTS:
            yield Outbreak(seed, truth, ((times + time_of_day) // 1).rename(columns=lambda name: name[: -len("_day")]))


def daily_totals(outbreak: Outbreak) -> pd.DataFrame:
    days = pd.RangeIndex(outbreak.until + 1, name="day")
    return pd.DataFrame(
        {one: [(outbreak.days[one] <= day).sum() for day in days] for one in ("reported", "culled")}, days
    )


def line_list(outbreak: Outbreak, columns: tuple[str, ...]) -> pd.DataFrame:
    """Nobody knows whether a farm that has not been reported was infected."""
    known = outbreak.days.where(outbreak.days <= outbreak.until)
    return known.assign(infected=known["infected"].where(known["reported"].notna()))[list(columns)].dropna(how="all")


def trial(design: Design, outbreak: Outbreak) -> list[dict[str, Any]]:
    """A row for each quantity."""
    warnings.simplefilter("ignore", fs.InputWarning)
    farms, scenario = landscape(), design.scenario
    priors = {key: f"lognormal({scenario.get(key)},{factor})" for key, factor in design.factors.items()}
    # With the outbreak's own seed, one of the fit's simulations would share its random numbers.
    options = {"seed": outbreak.seed + 2**30, "jobs": 1}
    fit = partial(fs.fit, farms, scenario, estimate=list(priors), priors=priors, **options)
    found = {}
    if design.columns:
        known = {"cases": line_list(outbreak, design.columns), "until": outbreak.until}
        fitted = fit(draws=DRAWS, drift=False, background=False, **known)  # the model that made the outbreak
        ahead = fs.forecast(farms, fit=fitted, horizon_days=AHEAD_DAYS, replicates=FORECASTS, **known, **options)
        came = outbreak.days["reported"].between(outbreak.until + 1, outbreak.until + AHEAD_DAYS).sum()
        found[AHEAD] = came + 1, ahead.runs[f"reported_{AHEAD_DAYS}_days"] + 1  # so that none has a logarithm
    else:
        fitted = fit(counts=daily_totals(outbreak), replicates=SIMULATIONS)
    found = {
        **{key: (true, fitted.posterior[key]) for key, true in outbreak.truth.items()},
        INTEGRAL: (integral(outbreak.truth), integral(fitted.posterior)),
        **found,
    }
    random = np.random.default_rng([outbreak.seed, 1])
    return [{"seed": outbreak.seed, "quantity": name, **compare(*pair, random)} for name, pair in found.items()]


def integral(values: Any) -> Any:
    """In proportion to the kernel's integral over the plane."""
    return values["kernel.height"] * values["kernel.scale_km"] ** 2


def compare(true: float, draws: pd.Series, random: np.random.Generator) -> dict[str, float]:
    """Ties are broken at random, so that an exact method's rank is uniform from 0 to 1, for whole numbers too."""
    return {
        "rank": ((draws < true).sum() + random.random() * ((draws == true).sum() + 1)) / (len(draws) + 1),
        "log_error": np.log(draws).mean() - math.log(true),
        "log_width": math.log(draws.quantile(0.95) / draws.quantile(0.05)),
    }


def describe(rows: pd.DataFrame) -> str:
    """Each ± is one standard error. The bias is that of the posterior's mean logarithm, which is 0 if it is exact."""
    covered, error = rows["rank"].between(0.05, 0.95).mean(), rows["log_error"]
    return (
        f"covered {covered:.1%} ± {math.sqrt(covered * (1 - covered) / len(rows)):.1%}, "
        f"bias {math.expm1(error.mean()):+.1%} ± {error.sem():.1%}, "
        f"uniform ranks p = {stats.kstest(rows['rank'], 'uniform').pvalue:.3f}, "
        f"intervals span a factor of {math.exp(rows['log_width'].median()):.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--outbreaks", type=int, default=100)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes, each fitting one outbreak")
    parser.add_argument("--table", type=Path, help="a CSV file for each outbreak's ranks and errors")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    tables = []
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as processes:
        for name in arguments.designs:
            design = DESIGNS[name]
            chosen = list(itertools.islice(outbreaks(design, arguments.first_seed), arguments.outbreaks))
            print(f"{design.about}: {len(chosen)} outbreaks of {chosen[-1].seed + 1 - arguments.first_seed} drawn")
            table = pd.DataFrame(itertools.chain.from_iterable(processes.map(partial(trial, design), chosen)))
            for quantity, rows in table.groupby("quantity", sort=False):
                print(f"  {quantity}: {describe(rows)}", flush=True)
            tables.append(table.assign(design=name))
            if arguments.table:
                pd.concat(tables).to_csv(arguments.table, index=False)


if __name__ == "__main__":
    main()
