"""Cumbria, Devon and Aberdeenshire in grid cells, and figure 3's squares: to set beside Werkman et al. 2016.

All three run on Cumbria's parameters, since the others' could not be confirmed.
"""

import warnings

import pandas as pd
from stand_ins import COUNTIES, county_farms

import farmspread as fs

SHOWN = ["name", "mean_infected", "size_ratio", "take_off", "share_cells_over", "share_cells_under"]
GRIDS = {"cell_km": [1, 4, 10], "include": ["grids"], "seed": 1}

warnings.simplefilter("ignore", fs.InputWarning)
counties = {county: county_farms(county) for county in COUNTIES}
# With no outline or census at hand, this is its 3,086 farms at random in its 6,313 km², with Devon's herds.
counties["Aberdeenshire"] = fs.synthesise_clustered(3086, 6313**0.5, 1, herds=counties["Devon"], seed=1)
take_off = {}
for county, farms in counties.items():
    table = fs.audit(farms, replicates=4000, **GRIDS).comparison
    take_off[county] = table.set_index("name")["take_off"]
    print(county, table[SHOWN].round(2).to_string(index=False), sep="\n", flush=True)
print("Take-off", pd.DataFrame(take_off).round(3).to_string(), sep="\n")

for name, ratio in {"random": 1, "clustered": 10}.items():
    squares = fs.synthesise_clustered(2500, 50, ratio, 0.5, herds=counties["Devon"], landscapes=10, seed=1)
    summary = fs.simulate(squares, replicates=2500, seed=1).summary
    means = summary.outcomes["infected"].mean, summary.outcomes_if_take_off["infected"].mean
    print(f"{name}: mean {means[0]:.0f} (se {summary.ensemble['infected'].se:.0f}), {means[1]:.0f} if it takes off")
    print(fs.audit(squares.members[0], replicates=2500, **GRIDS).comparison[SHOWN[:4]].round(2).to_string(), flush=True)
