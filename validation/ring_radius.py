"""Why is our best ring in Cumbria smaller than the 3.5 km of Tildesley and Ryan 2012? One change at a time."""

import dataclasses
import warnings

import numpy as np
import pandas as pd
from stand_ins import county_farms

import farmspread as fs

RING = "control.ring_cull.radius_km"
PRESET = fs.Scenario.preset("tildesley2012")


def in_hamlets(farms: fs.Farms) -> fs.Farms:
    """Half the farms move to about 300 m from another."""
    random, half = np.random.default_rng(1), len(farms) // 2
    moved, hosts = np.split(random.permutation(len(farms))[: 2 * half], 2)
    x_km, y_km = farms.x_km.copy(), farms.y_km.copy()
    x_km[moved], y_km[moved] = (axis[hosts] + random.normal(0, 0.25, half) for axis in (x_km, y_km))
    return dataclasses.replace(farms, x_km=x_km, y_km=y_km)


def with_herds(farms: fs.Farms, power: float) -> fs.Farms:
    """The same totals, shared more evenly (a power below 1) or less."""
    return dataclasses.replace(
        farms, herds={name: one**power * one.sum() / (one**power).sum() for name, one in farms.herds.items()}
    )


def ring_by_age(farms: fs.Farms, infected: list[int]) -> str:
    """From day 8 on, for five index farms infected on these days. The curves of 20 such clusters are averaged."""
    events = fs.simulate(farms, PRESET, replicates=20, seed=1, events=True).events
    curves = [
        fs.optimise(
            farms,
            PRESET,
            vary={RING: "0:5:0.25"},
            cases=pd.DataFrame({"id": own["id"].head(5), "infected": infected}),
            until=8,
            replicates=100,
            seed=int(replicate),
        ).curve.set_index(RING)["mean"]
        for replicate, own in events.sort_values("infected_day").groupby("replicate")
    ]
    impact = pd.concat(curves, axis=1).mean(axis=1)
    good = impact.index[impact <= 1.05 * impact.min()]
    return f"{impact.idxmin()} km ({good[0]}-{good[-1]} within 5%), impact {impact.min():.0f}"


def main() -> None:
    warnings.simplefilter("ignore", fs.InputWarning)
    farms = county_farms("Cumbria")
    changes = {
        "none": (farms, {}),
        "first report 7 days late": (farms, {"disease.first_report_delay_days": 7}),
        "first report 14 days late": (farms, {"disease.first_report_delay_days": 14}),
        "ring delay 1 day": (farms, {"control.ring_cull.delay_days": 1}),
        "ring delay 4 days": (farms, {"control.ring_cull.delay_days": 4}),
        "no tracing": (farms, {"control.dangerous_contacts.enabled": False}),
        "herds more even": (with_herds(farms, 0.5), {}),
        "herds less even": (with_herds(farms, 1.5), {}),
        "half the farms in hamlets": (in_hamlets(farms), {}),
        "kernel 25% higher": (farms, {"kernel.height": 1.25 * PRESET.kernel.height}),
        "kernel twice as wide, same integral": (
            farms,
            {"kernel.scale_km": 2, "kernel.height": PRESET.kernel.height / 4},
        ),
    }
    rows = []
    for name, (landscape, settings) in changes.items():
        scenario = PRESET.with_settings(settings)
        reported = fs.simulate(landscape, scenario, replicates=500, seed=1).runs["reported"].mean()
        best = fs.optimise(landscape, scenario, vary={RING: "0:5:0.25"}, seed=1)
        good = [one[RING] for one in best.summary["as_good"]]
        row = {"change": name, "reported": reported, "ring_km": best.best[RING], "as_good": f"{good[0]}-{good[-1]}"}
        rows.append(row | {"impact": best.summary["best_score"]["value"]})
    print(pd.DataFrame(rows).round(2).to_string(index=False), flush=True)
    for infected in ([8, 8, 8, 8, 8], [0, 2, 4, 6, 8]):
        print(f"index farms infected on days {infected}: {ring_by_age(farms, infected)}", flush=True)


if __name__ == "__main__":
    main()
