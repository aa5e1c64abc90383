"""A release in which every count is true, and none is below a threshold."""

import numpy as np
import pandas as pd

from farmspread.landscapes.release.cells import divide
from farmspread.landscapes.release.classes import classes_of_farms, herd_table, joint_classes, size_classes, size_table
from farmspread.landscapes.release.curve import measure_curve
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, warn
from farmspread.model.release import BOUNDS, Release

_CLASSES_PER_AREA = 10  # at the very most. Smaller areas say better where the large herds are, but less of how large.


def threshold_release(farms: Farms, min_farms: int) -> Release:
    if len(farms) < min_farms:
        raise InputError(
            f"{farms.source.name} has {len(farms):,} farms, so no cell can hold {min_farms:,}. "
            "Release a larger region, or lower --min-farms."
        )
    farms = farms.take(farms.canonical_order)
    places = np.column_stack([farms.x_km, farms.y_km])
    division = divide(places, min_farms, _CLASSES_PER_AREA * min_farms)
    cells = pd.DataFrame(division.cells, columns=BOUNDS).assign(farms=np.bincount(division.cell_of_farm))
    order, species = np.argsort(division.cell_of_farm, kind="stable"), sorted(farms.herds)
    herds = {name: farms.herds[name][order] for name in species}
    for name, heads in herds.items():
        if 0 < np.count_nonzero(heads) < min_farms:
            warn(f"Fewer than {min_farms} farms keep {name}, so the release shows none.")
            herds[name] = np.zeros(len(farms))
    regional = {name: size_classes(heads, min_farms) for name, heads in herds.items()}
    sizes, counts = size_table(regional), np.array([len(own) for own in regional.values()], np.int64)
    classes, scores = classes_of_farms(herds, sizes, len(farms))
    ends = np.cumsum(np.bincount(division.area_of_cell[division.cell_of_farm]))[:-1]
    joint = [
        joint_classes(own, scored, counts, min_farms)
        for own, scored in zip(np.split(classes, ends), np.split(scores, ends), strict=True)
    ]
    stock, unstocked = scores.sum(axis=1), int((sum(herds.values(), np.zeros(len(farms))) == 0).sum())
    return Release(
        cells=cells,
        herds=herd_table(division.areas, joint, sizes),
        clustering=measure_curve(cells, places[order], scores, species, min_farms),
        sizes=sizes,
        unstocked=unstocked // min_farms * min_farms,  # rounded, lest it be subtracted from a class of none
        stock_variation=round(float(stock.std() / stock.mean()), 3) if len(species) > 1 and stock.any() else None,
        min_farms=min_farms,
        crs=farms.crs,
    )
