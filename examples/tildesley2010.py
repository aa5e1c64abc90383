"""Tildesley et al. 2010: do random places advise well once the model is refitted? Tables 1 and 2, and figure 3."""

import itertools

import pandas as pd
import plotly.express as px
from inputs import read_options, save

import farmspread as fs

RING = "control.ring_cull.radius_km"
options = read_options(__doc__, regions="regions.geojson")
runs, fitted_runs, rings = (40, 200, "0:4:2") if options.quick else (1000, 4000, "0:6:0.4")
shared = {"seed": 1, "jobs": options.jobs}


def observe(farms: fs.Farms, scenario: fs.Scenario) -> pd.DataFrame:
    """The cumulative counts of the middling outbreak among those that take off."""
    result = fs.simulate(farms, scenario, replicates=100, events=True, **shared)
    sizes = result.runs["infected"]
    large = sizes[sizes > min(10, sizes.max() - 1)].sort_values()
    events = result.events[result.events["replicate"] == large.index[len(large) // 2]].set_index("id")
    weights = (
        farms.to_frame().set_index("id").loc[events.index, list(scenario.species)].add_suffix("_").assign(**{"": 1})
    )
    days = range(int(events["reported_day"].min()), int(events["culled_day"].max()) + 1)
    totals = {
        f"{animals}{fate}": [weights[animals][events[f"{fate}_day"] <= day].sum() for day in days]
        for animals, fate in itertools.product(weights, ("reported", "culled"))
    }
    return pd.DataFrame({"day": days, **totals})


def experiment(truth: fs.Farms, random: fs.Farms, scenario: fs.Scenario) -> pd.DataFrame:
    """Impact among outbreaks that take off, the best ring, and what that ring does on the true farms."""
    counts, models = observe(truth, scenario), {"true": (truth, scenario), "random": (random, scenario)}
    for name, until in {"refitted": None, "refitted to 14 days": counts["day"][0] + 13}.items():
        fit = fs.fit(random, scenario, counts=counts, until=until, replicates=fitted_runs, **shared)
        models[name] = random, fit.fitted_scenario
    on_truth = fs.optimise(truth, scenario, vary={RING: rings}, replicates=2 * runs, **shared).curve.set_index(RING)
    rows = []
    for name, model in models.items():
        summary = fs.simulate(*model, replicates=runs, **shared).summary
        impact = (summary["outcomes_if_take_off"] or summary["outcomes"])["impact"]["mean"]
        ring = (
            on_truth["mean"].idxmin()
            if name == "true"
            else fs.optimise(*model, vary={RING: rings}, replicates=runs, **shared).best[RING]
        )
        saved = 1 - on_truth["mean"][ring] / on_truth["mean"][0]
        rows.append(
            {"model": name, "impact": impact, "ring_km": ring, "farms_lost": on_truth["loss"][ring], "saved": saved}
        )
    return pd.DataFrame(rows)


county = fs.Scenario.preset("tildesley2010")
scattered = fs.synthesise_degraded(options.farms, "random", regions=options.regions, seed=1)
save(options, "tables-1-and-2", experiment(options.farms, scattered, county))

# The paper's 1,000 farms in a 50 km square are all alike, and it does not give their kernel's height. Here
# it makes a farm among random neighbours infect about two.
alike = county.with_settings({"species": {}, "kernel.height": 0.4})
sweep = []
for ratio, decay in [(10, 0.4)] if options.quick else itertools.product((2, 5, 10), (0.4, 0.8)):
    clustered = fs.synthesise_clustered(1000, 50, ratio, decay, seed=1)
    table = experiment(clustered, fs.synthesise_clustered(1000, 50, 1, seed=2), alike)
    sweep.append(table.assign(ratio=ratio, decay=decay))
table = pd.concat(sweep)
save(options, "figure-3", table)
refits = table[table["model"].str.startswith("refitted")]
for measure in ("saved", "farms_lost"):
    save(
        options,
        f"figure-3-{measure}",
        px.line(refits, "ratio", measure, color="decay", facet_col="model", markers=True),
    )
