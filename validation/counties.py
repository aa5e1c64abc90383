"""Cumbria and Devon on grassland and at random: to set beside Tildesley and Ryan 2012 and Werkman et al. 2016."""

import warnings

from stand_ins import COUNTIES, county_farms

import farmspread as fs

CONTROLS = {"ring_cull": "0:5:0.25", "vaccination": "0:50:5"}

warnings.simplefilter("ignore", fs.InputWarning)
for county in COUNTIES:
    for land in ("grassland", "random"):
        farms = county_farms(county, land == "grassland", landscapes=5)
        means = fs.simulate(farms, "tildesley2012", seed=1).runs[["reported", "dc_culled", "duration_days"]].mean()
        print(county, land, means.round().to_dict())
        for control, radii in CONTROLS.items():
            key = f"control.{control}.radius_km"
            summary = fs.optimise(farms, "tildesley2012", vary={key: radii}, seed=1).summary
            good = [one[key] for one in summary["as_good"]]
            impact = summary["best_score"]["value"]
            print(f"  {control}: {summary['best'][key]} km ({good[0]} to {good[-1]}), impact {impact:.0f}")
    audit = fs.audit(county_farms(county), cell_km=[1, 4, 10], include=["grids"], replicates=2000, seed=1)
    shown = ["name", "mean_infected", "size_ratio", "take_off", "share_cells_over", "share_cells_under"]
    print(audit.comparison[shown].round(2).to_string(index=False), flush=True)
