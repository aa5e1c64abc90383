"""Werkman et al. 2016: farms against grid cells. Figures 1 to 3, and take-off, residuals and run time by cell size."""

from inputs import read_options, save

import farmspread as fs

options = read_options(__doc__)
sizes, runs = ([4, 10], 40) if options.quick else ([0.2, 0.4, 0.6, 0.8, *range(1, 11)], 2500)
shared = {"cell_km": sizes, "include": ["grids"], "replicates": runs, "seed": 1, "jobs": options.jobs}
columns = ["name", "mean_infected", "size_ratio", "take_off", "share_cells_over", "share_cells_under", "seconds"]

county = fs.audit(options.farms, "werkman2016", **shared)
save(options, "audit", county)
save(options, "county", county.comparison[columns])
shown = ["true farms", *(f"{model} {km} km" for model in ("homogeneous", "heterogeneous") for km in (4, 10))]
save(options, "figure-1", county.plot_sizes(shown))
for name in set(shown) & set(county.tables["prevalence"]["name"]):
    save(options, f"figure-2-{name.replace(' ', '-')}", county.plot_map(name))
save(options, "figure-2-scatter", county.plot_scatter(shown[1:]))
for measure in ("take_off", "mean_squared_residual", "seconds"):
    save(options, f"by-cell-size-{measure}", county.plot_by_cell_size(measure))

for name, ratio in {"random": 1, "clustered": 10}.items():
    farms, side_km = (400, 20) if options.quick else (2500, 50)
    square = fs.audit(fs.synthesise_clustered(farms, side_km, ratio, 0.5, herds=options.farms, seed=1), **shared)
    save(options, f"{name}-square", square.comparison[columns[:4]])
    save(options, f"figure-3-{name}", square.plot_by_cell_size("mean_infected"))
