"""Tildesley et al. 2010: do random places advise well once the model is refitted? Tables 1 and 2, figures 2 and 3."""

import itertools

import pandas as pd
import plotly.express as px
from inputs import read_options, save
from refitting import Effort, experiment, ring_chart, tables

import farmspread as fs

options = read_options(__doc__, regions="regions.geojson")
effort = Effort(40, 200, "0:4:2", options.jobs) if options.quick else Effort(jobs=options.jobs)

county = fs.Scenario.preset("tildesley2010")
outbreaks, days = (1, [14]) if options.quick else (12, [14, 28])
scattered = fs.synthesise_degraded(options.farms, "random", regions=options.regions, landscapes=outbreaks, seed=1)
found = experiment(options.farms, scattered, county, days, effort)
save(options, "tables-1-and-2", tables(found))
save(options, "rings", found.rings)
save(options, "figure-2", ring_chart(found.curves))

# The paper's 1,000 farms in a 50 km square are all alike, and it does not give their kernel's height. Here
# it makes a farm among random neighbours infect about two. Each outbreak has a landscape of its own.
alike = county.with_settings({"species": {}, "kernel.height": 0.4})
shapes = [(10, 0.4)] if options.quick else itertools.product((2, 5, 10), (0.4, 0.8))
effort, sweep = effort._replace(runs=effort.runs // 2), []
for number, ((ratio, decay), repeat) in enumerate(itertools.product(shapes, range(1 if options.quick else 8))):
    clustered = fs.synthesise_clustered(1000, 50, ratio, decay, seed=2 * number)
    random = fs.synthesise_clustered(1000, 50, 1, landscapes=1, seed=2 * number + 1)
    found = experiment(clustered, random, alike, [14], effort, seed=number)
    sweep.append(found.rings.assign(ratio=ratio, decay=decay, landscape=number))
    if (ratio, decay, repeat) == (10, 0.4, 0):
        save(options, "figure-2-square", ring_chart(found.curves))
rings = pd.concat(sweep)
rings.to_csv(options.out / "figure-3-landscapes.csv", index=False)
table = rings.groupby(["model", "ratio", "decay"])[["ring_km", "saved", "farms_lost"]].agg(["mean", "sem"])
table = table.set_axis([f"{name}_se" if how == "sem" else name for name, how in table], axis=1).reset_index()
save(options, "figure-3", table)
refits = table[table["model"].str.startswith("refitted")]
labels = {"ratio": "Near over far density", "saved": "Share of impact saved", "farms_lost": "Extra farms culled"}
for measure in ("saved", "farms_lost"):
    style = {"color": "decay", "facet_col": "model", "error_y": f"{measure}_se", "markers": True, "labels": labels}
    save(options, f"figure-3-{measure}", px.line(refits, "ratio", measure, **style))
