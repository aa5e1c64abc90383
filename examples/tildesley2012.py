"""Tildesley and Ryan 2012: farms placed by land cover, from coarse to fine. Figures 1 and 3 to 5, tables 2 and 3."""

import argparse
import re
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from inputs import read_options, save

import farmspread as fs

OUTCOMES = ["reported", "dc_culled", "duration_days"]
CONTROLS = {"ring_cull": "0:5:0.25", "vaccination": "0:50:10"}
_PIXELS = 150


def placed_versions(farms: fs.Farms, landcover: Any, sets: dict[str, str], **making: Any) -> dict[str, Any]:
    """The same herds at random places, and on each set of classes."""
    return {"random": fs.synthesise_degraded(farms, "random", **making)} | {
        name: fs.synthesise_degraded(farms, "landcover", landcover=landcover, land_classes=classes, **making)
        for name, classes in sets.items()
    }


def outbreaks(versions: dict[str, Any], scenario: Any, **running: Any) -> pd.DataFrame:
    return pd.concat(fs.simulate(one, scenario, **running).runs.assign(version=name) for name, one in versions.items())


def sizes(runs: pd.DataFrame) -> pd.DataFrame:
    """Means, and the 95% prediction interval of the farms reported."""
    by_version = runs.groupby("version", sort=False)
    reported = by_version["reported"]
    spread = {"se": reported.sem(), "low": reported.quantile(0.025), "high": reported.quantile(0.975)}
    return by_version[OUTCOMES].mean().assign(**{f"reported_{end}": one for end, one in spread.items()}).reset_index()


def best_radii(versions: dict[str, Any], scenario: Any, control: str, radii: Any, **running: Any) -> list[pd.DataFrame]:
    """Each version's best radius, the range that is as good, and what it costs on any true farms. And their curves."""
    key = f"control.{control}.radius_km"
    found = {name: fs.optimise(one, scenario, vary={key: radii}, **running) for name, one in versions.items()}
    rows = []
    for name, result in found.items():
        good = [one[key] for one in result.summary.as_good]
        row = {"version": name, "radius_km": result.best[key], "least": min(good), "most": max(good)}
        row["impact"] = result.summary.best_score.value
        if "true" in found:
            row |= found["true"].curve.set_index(key).loc[result.best[key], ["loss", "loss_low", "loss_high"]].to_dict()
        rows.append(row)
    curves = pd.concat(result.curve.assign(version=name) for name, result in found.items())
    return [pd.DataFrame(rows), curves.rename(columns={key: "radius_km"})]


def _members(version: Any) -> list[fs.Farms]:
    return list(getattr(version, "members", [version]))


def land_maps(versions: dict[str, Any]) -> Any:
    """Figure 4: the land that each set of classes gives to farms, as all its landscapes together show it."""
    places = [np.concatenate([[one.y_km, one.x_km] for one in _members(own)], axis=1) for own in versions.values()]
    low, high = np.min([own.min(axis=1) for own in places], 0), np.max([own.max(axis=1) for own in places], 0)
    side = (high - low).max() / _PIXELS
    edges = [np.arange(first, last + side, side) for first, last in zip(low, high, strict=True)]
    used = np.array([np.histogram2d(*own, edges)[0] > 0 for own in places], float)
    axes = {"x": edges[1][1:] - side / 2, "y": edges[0][1:] - side / 2, "labels": {"x": "East (km)", "y": "North (km)"}}
    colours = ["#e3e6e8", "#1b7837"]
    figure = px.imshow(used, facet_col=0, facet_col_wrap=3, origin="lower", color_continuous_scale=colours, **axes)
    figure.for_each_annotation(lambda one: one.update(text=list(versions)[int(one.text.split("=")[1])]))
    return figure.update_layout(coloraxis_showscale=False, height=850, title="Where farms stand")


def density_within(versions: dict[str, Any], max_km: float = 50) -> pd.DataFrame:
    """Figure 5b: the mean farms per km² within each radius of a farm, with the range of 95% of the landscapes."""
    tables = []
    for name, version in versions.items():
        rings = [fs.density_curve(one, max_km, 0.5, edge_correction=False) for one in _members(version)]
        radius = rings[0]["r_max_km"]
        within = np.cumsum([one["density"] * np.diff(radius**2, prepend=0) for one in rings], axis=1) / radius.values**2
        low, high = np.quantile(within, [0.025, 0.975], axis=0)
        table = {"version": name, "radius_km": radius, "density": within.mean(axis=0), "low": low, "high": high}
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def _figures_4_and_5(options: argparse.Namespace, placed: dict[str, Any]) -> None:
    save(options, "figure-4", land_maps(placed))
    errors = pd.concat(fs.gridded_error(options.farms, one).assign(version=name) for name, one in placed.items())
    labels = {"cell_km": "Side of a square (km)", "error": "Root mean square error in its farms"}
    save(options, "figure-5a", px.line(errors, "cell_km", "error", color="version", log_x=True, labels=labels))
    within = density_within(placed, 10 if options.quick else 50)
    within.to_csv(options.out / "figure-5b.csv", index=False)
    labels = {"radius_km": "Radius (km)", "density": "Farms per km² within it"}
    bars = {"error_y": within["high"] - within["density"], "error_y_minus": within["density"] - within["low"]}
    figure = px.line(within, "radius_km", "density", color="version", log_x=True, labels=labels, **bars)
    save(options, "figure-5b", figure.update_traces(error_y={"thickness": 0.5, "width": 0}))


def main() -> None:
    options = read_options(__doc__, regions="regions.geojson", landcover="landcover-detailed.tif")
    running = {"replicates": 20 if options.quick else 2000, "seed": 1, "jobs": options.jobs}
    making = {"regions": options.regions, "landscapes": 2 if options.quick else 100, "seed": 1}
    named = (re.fullmatch(r"(?:([A-Za-z]\w*):)?(.+)", one) for one in options.land_classes if options.landcover)
    sets = {one[1] or one[2]: one[2] for one in named}
    placed = {"true": options.farms} | placed_versions(options.farms, options.landcover, sets, **making)
    herds = {how: fs.synthesise_degraded(options.farms, how, **making) for how in ("shuffle", "shuffle-csm", "equal")}
    runs = outbreaks(placed | herds, "tildesley2012", **running)
    save(options, "figure-1", sizes(runs))
    boxes = px.box(runs.melt("version", OUTCOMES), "version", "value", facet_row="variable", points=False)
    save(options, "figure-1", boxes.update_yaxes(matches=None))
    labels = {"radius_km": "Radius (km)", "mean_impact": "Mean farms culled", "mean_doses": "Mean doses"}
    for number, (control, radii) in enumerate(CONTROLS.items(), 2):
        table, curves = best_radii(placed, "tildesley2012", control, [0, 3] if options.quick else radii, **running)
        save(options, f"table-{number}", table)
        figure = px.line(curves, "radius_km", "mean_impact", color="version", log_y=True, labels=labels)
        save(options, f"figure-3-{control}", figure)
    save(options, "figure-3-doses", px.line(curves, "radius_km", "mean_doses", color="version", labels=labels))
    _figures_4_and_5(options, placed)


if __name__ == "__main__":
    main()
