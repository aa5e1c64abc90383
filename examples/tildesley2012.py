"""Tildesley and Ryan 2012: farms placed by land cover. Figures 1, 3 and 5, and tables 2 and 3."""

import pandas as pd
import plotly.express as px
from inputs import read_options, save

import farmspread as fs

options = read_options(__doc__, regions="regions.geojson", landcover="landcover.tif")
landscapes, runs = (2, 40) if options.quick else (10, 1000)
shared = {"replicates": runs, "seed": 1, "jobs": options.jobs}
making = {"regions": options.regions, "landscapes": landscapes, "seed": 1}

versions = {"true": options.farms}
versions |= {
    how: fs.synthesise_degraded(options.farms, how, **making) for how in ("shuffle", "shuffle-csm", "equal", "random")
}
for classes in options.land_classes if options.landcover else ():
    land = {"landcover": options.landcover, "land_classes": classes}
    versions[f"land cover {classes}"] = fs.synthesise_degraded(options.farms, "landcover", **land, **making)
placed = {name: one for name, one in versions.items() if name.startswith(("true", "random", "land"))}

outcomes = ["reported", "dc_culled", "duration_days"]
outbreaks = pd.concat(
    fs.simulate(one, "tildesley2012", **shared).runs.assign(version=name) for name, one in versions.items()
)
save(options, "figure-1", outbreaks.groupby("version", sort=False)[outcomes].mean().reset_index())
boxes = px.box(outbreaks.melt("version", outcomes), "version", "value", facet_row="variable", points=False)
save(options, "figure-1", boxes.update_yaxes(matches=None))

controls = {"table-2": ("ring_cull", "0:5:0.25"), "table-3": ("vaccination", "0:50:5")}
for table, (control, radii) in controls.items():
    key = f"control.{control}.radius_km"
    vary = {key: [0, 2, 20] if options.quick else radii}
    found = {name: fs.optimise(one, "tildesley2012", vary=vary, **shared) for name, one in placed.items()}
    loss, rows = found["true"].curve.set_index(key)["loss"], []
    for name, result in found.items():
        each = [best[key] for best in result.summary["best_by_landscape"] or [result.best]]
        row = {"version": name, "radius_km": result.best[key], "least": min(each), "most": max(each)}
        rows.append(row | {"impact": result.summary["best_score"]["value"], "greatest_loss": loss[each].max()})
    save(options, table, pd.DataFrame(rows))
    curves = pd.concat(result.curve.assign(version=name) for name, result in found.items())
    save(options, f"figure-3-{control}", px.line(curves, key, "mean_impact", color="version"))
save(options, "figure-3-doses", px.line(curves, key, "mean_doses", color="version"))

errors = pd.concat(fs.gridded_error(options.farms, one).assign(version=name) for name, one in list(placed.items())[1:])
save(options, "figure-5", px.line(errors, "cell_km", "error", color="version", log_x=True, markers=True))
