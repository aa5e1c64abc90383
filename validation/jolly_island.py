"""The two policy questions of the first phase of the WiLiMan-ID HPAI Modelling Challenge, put to its unedited files.

jolly_island.toml describes the outbreak, and marks what is given, fitted and assumed. The policies start on 14 January
2026, the day after the last record, and are judged on the 28 days that follow. Transmission is constant.
"""

import argparse
import contextlib
import tomllib
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from stand_ins import data

import farmspread as fs

ESTIMATED = [
    *(f"kernel.{name}" for name in ("height", "scale_km", "exponent")),
    *(f"species.duck.{name}" for name in ("susceptibility", "transmissibility")),
    "spillover.per_day",
    "spillover.areas.east.factor",
    "control.zones.protection.spread_factor",
    "movements.infectious_chance",
]
POLICIES: dict[str, dict[str, Any]] = {
    "as now": {},
    "rings on chicken farms only": {"control.ring_cull.species": ["chicken"]},
    "no rings, culls a day sooner": {"control.ring_cull.radius_km": 0, "disease.reported_days": 2},
}
CAPACITIES = (7, 20, float("inf"))  # farms a day: as seen, the most that is planned for one day, and no limit
RISKIEST = 200


def compare(farms: fs.Farms, fit: fs.FitResult, capacity: float, replicates: int, inputs: dict[str, Any]) -> None:
    """Farms infected, with each policy's paired loss against the best, and farms lost."""
    scenarios = {
        name: fit.fitted_scenario.with_settings(
            {"changes.policy": {"date": "2026-01-14", "set": {"control.culling.farms_per_day": capacity} | settings}}
        )
        for name, settings in POLICIES.items()
    }
    found = fs.optimise(farms, compare=scenarios, fit=fit, objective="infected", replicates=replicates, **inputs)
    print(f"Capacity of {capacity:g} farms a day:")
    for row in found.curve.itertuples():
        print(
            f"  {row.scenario}: {row.mean:.0f} infected ({row.q05:.0f} to {row.q95:.0f}), {row.loss:+.1f} on the best "
            f"({row.loss_low:+.1f} to {row.loss_high:+.1f}); "
            f"{row.mean_impact + row.mean_backlog:.0f} culled or waiting",
            flush=True,
        )


def empty_among_riskiest(forecast: fs.ForecastResult) -> int:
    """Those that have batches on record, and none standing on the last day."""
    batches = pd.read_csv("activity.csv", dtype={"farm_id": str})
    empty = set(batches["farm_id"]) - set(batches["farm_id"][batches["date_end"].isna()])
    return int(forecast.risk["id"][forecast.risk["rank"] <= RISKIEST].isin(empty).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", type=Path, help="a folder that keeps the fit, which is slow, for the next run")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    settings = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    kept = options.fit and options.fit.resolve()
    with contextlib.chdir(data("jolly-island")):
        farms = fs.read_farms("population.csv", crs="EPSG:32626")
        cases = fs.read_cases("cases.csv", culls="prev_culls.csv")
        inputs = {"cases": cases, "stocking": "activity.csv", "movements": "movement.csv"}
        inputs |= {"seed": 1, "jobs": options.jobs}
        if kept and kept.exists():
            fit = fs.load(kept)
        else:
            fit = fs.fit(farms, settings, estimate=ESTIMATED, drift=False, draws=options.draws, **inputs)
            if kept:
                fit.save(kept)
        print(fit.answer, *fit.notes, sep="\n", flush=True)
        for capacity in CAPACITIES:
            compare(farms, fit, capacity, options.replicates, inputs)
        forecast = fs.forecast(farms, fit=fit, replicates=options.replicates, **inputs)
        print(f"{empty_among_riskiest(forecast)} of the {RISKIEST} riskiest farms have no birds.")
        print(forecast.answer, flush=True)


if __name__ == "__main__":
    main()
