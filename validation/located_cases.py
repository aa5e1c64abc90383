"""What it costs to have only the cases' places, beside the true register: in the kernel, the forecast and the ring.

python validation/located_cases.py [--outbreaks 10] [--only simulated|cumbria]
"""

import argparse
import tempfile
import warnings

import geopandas
import numpy as np
import pandas as pd
from cumbria_2001 import FITTING, ORIGINS, SCENARIO
from stand_ins import data

import farmspread as fs
from farmspread.inference.scores import interval_score

RING, RINGS = "control.ring_cull.radius_km", "0:4:0.5"
TRUTH = fs.Scenario.preset("tildesley2012").with_settings(
    {"kernel.height": 0.3, "control.dangerous_contacts.enabled": False}
)
TODAY, AHEAD, FEWEST_CASES = 40, 14, 30
QUANTILES = ("q05", "q25", "q50", "q75", "q95")


def judge(landscape: object, cases: pd.DataFrame, seed: int) -> dict:
    """Fit the true, constant model to the reports so far, forecast two weeks, and choose a ring from today."""
    known = {"cases": cases[cases["reported"] <= TODAY], "until": TODAY, "seed": seed}
    fit = fs.fit(landscape, TRUTH, drift=False, background=False, draws=100, **known)
    ahead = fs.forecast(landscape, fit=fit, horizon_days=AHEAD, replicates=400, **known)
    counts = np.array([ahead.summary.outcomes[f"reported_{AHEAD}_days"][one] for one in QUANTILES])
    came = cases["reported"].between(TODAY + 1, TODAY + AHEAD).sum()
    row = {name: fit.best[f"kernel.{name}"] / TRUTH.get(f"kernel.{name}") for name in ("height", "scale_km")}
    row |= {
        "integral": row["height"] * row["scale_km"] ** 2,
        "radius_95": fit.summary.transmission_distance.radius_95_km,
    }
    row |= {
        "score": interval_score(counts, came),
        "held": counts[0] <= came <= counts[-1],
        "forecast": counts[2] / came,
    }
    return row | {"ring_km": fs.optimise(landscape, fit=fit, vary={RING: RINGS}, replicates=128, **known).best[RING]}


def simulated(outbreaks: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        samples, farms = fs.example(f"{folder}/samples"), fs.demo_county()
        census, making = (samples / "census.csv", samples / "regions.geojson"), {"landscapes": 4, "seed": 1}
        grassland = {"landcover": samples / "landcover.tif", "land_classes": "4"}
        landscapes = {
            "register": farms,
            "release": fs.release(farms),
            "census on grassland": fs.synthesise_census(*census, **grassland, **making),
            "census at random": fs.synthesise_census(*census, **making),
        }
    result = fs.simulate(farms, TRUTH.with_settings({"max_days": TODAY + AHEAD}), replicates=100, seed=1, events=True)
    reports = result.events.merge(result.risk[["id", "lon", "lat"]]).dropna(subset="reported_day")
    lists = [own for _, own in reports.groupby("replicate") if (own["reported_day"] <= TODAY).sum() >= FEWEST_CASES]
    rows = []
    for seed, own in enumerate(lists[:outbreaks]):
        cases = own[["id", "lon", "lat"]].assign(reported=own["reported_day"])
        known = {"cases": cases[cases["reported"] <= TODAY], "until": TODAY, "seed": seed}
        on_truth = fs.optimise(farms, TRUTH, vary={RING: RINGS}, replicates=256, **known).curve.set_index(RING)["mean"]
        for name, landscape in landscapes.items():
            row = judge(landscape, cases, seed)
            rows.append({"landscape": name, **row, "extra_culled": on_truth[row["ring_km"]] / on_truth.min() - 1})
        print(f"{len(known['cases'])} cases, true ring {on_truth.idxmin()} km, {on_truth.min():.0f} culled", flush=True)
    table = pd.DataFrame(rows).groupby("landscape", sort=False)
    print(table.mean().round(3).to_string(), "Standard errors", table.sem().round(3).to_string(), sep="\n")


def cumbria() -> None:
    """The real outbreak of 2001, with drift."""
    file, window = data("cumbria-2001/farms.csv"), geopandas.read_file(data("cumbria-2001/window.geojson"))
    farms, cases = fs.read_farms(file, crs="EPSG:27700"), fs.read_cases(file)
    making = {"regions": window, "landscapes": 4, "seed": 1}
    grassland = {"landcover": data("landcover/uk-1km.tif"), "land_classes": "lcm2015-pasture"}
    landscapes = {
        "register": farms,
        "on grassland": fs.synthesise_degraded(farms, "landcover", **grassland, **making),
        "at random": fs.synthesise_degraded(farms, "random", **making),
    }
    for name, landscape in landscapes.items():
        method = {"cases": cases, "draws": 100, **FITTING}
        fit, tested = (
            fs.fit(landscape, SCENARIO, **method),
            fs.backtest(landscape, SCENARIO, origins=ORIGINS, replicates=1000, **method),
        )
        kernel = {
            key: "{q50:.3g} ({q05:.3g} to {q95:.3g})".format(**fit.summary.estimates[key])
            for key in FITTING["estimate"]
        }
        print(name, kernel, dict(fit.summary.transmission_distance), dict(tested.summary.forecast), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--outbreaks", type=int, default=10)
    parser.add_argument("--only", choices=["simulated", "cumbria"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    if options.only != "cumbria":
        simulated(options.outbreaks)
    if options.only != "simulated":
        cumbria()


if __name__ == "__main__":
    main()
