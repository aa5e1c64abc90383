"""Werkman et al. 2016: farms against grid cells. Figures 1 to 3, and take-off, residuals and run time by cell size."""

import pandas as pd
from inputs import read_options, save

import farmspread as fs

# Mean farms infected in figure 3. The paper uses Devon's parameters there, and every run here has Cumbria's.
PUBLISHED_SIZES = {"random": 625, "clustered": 1932}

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

# The paper ranks three counties. Here each of the register's regions stands for one.
regions = {
    name: options.farms.take(options.farms.regions == name)
    for name in sorted(set(options.farms.to_frame().get("region", ())))
}
by_region = shared | {"cell_km": [4] if options.quick else [1, 4, 10]}
take_off = {name: fs.audit(own, **by_region).comparison.set_index("name")["take_off"] for name, own in regions.items()}
if len(take_off) > 1:
    table = pd.DataFrame(take_off)
    order = table.apply(lambda row: " > ".join(row.sort_values(ascending=False).index), axis=1)
    save(options, "take-off-by-region", table.assign(order=order).reset_index())

for name, ratio in {"random": 1, "clustered": 10}.items():
    farms, side_km = (400, 20) if options.quick else (2500, 50)
    square = fs.audit(fs.synthesise_clustered(farms, side_km, ratio, 0.5, herds=options.farms, seed=1), **shared)
    published = square.comparison["name"].map({"true farms": PUBLISHED_SIZES[name]})
    save(options, f"{name}-square", square.comparison[columns[:4]].assign(published=published))
    line = {"line_dash": "dot", "annotation_text": f"published, on Devon's farms: {PUBLISHED_SIZES[name]:,}"}
    save(
        options, f"figure-3-{name}", square.plot_by_cell_size("mean_infected").add_hline(PUBLISHED_SIZES[name], **line)
    )
