"""A differentially private release. Two registers are neighbours if one has a farm that the other lacks.

The farms are read only through `Budget.measure`. A landscape is invented to fit those noisy counts, and the release
describes that. So all that is written, and whether anything is, follows from the counts and the arguments.
"""

import math

import numpy as np
import pandas as pd

from farmspread.landscapes.release import curve
from farmspread.landscapes.release.cells import divide
from farmspread.landscapes.release.classes import by_species, herd_table
from farmspread.landscapes.release.editions import new_series
from farmspread.landscapes.release.private.budget import Budget
from farmspread.landscapes.release.private.closeness import noisy_rises, settle
from farmspread.landscapes.release.private.herds import noisy_sizes, noisy_species
from farmspread.landscapes.release.private.places import noisy_grid, recounted
from farmspread.landscapes.release.species import Names
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats
from farmspread.model.messages import InputError, warn
from farmspread.model.release import BOUNDS, FORMAT, Release, box_areas, box_holding

_USUAL_SPECIES = ["cattle", "sheep"]


def private_release(
    farms: Farms, extent: Floats, epsilon: float, min_farms: int, allowed: Names, earlier: Release | None = None
) -> Release:
    """Farms outside `extent`, the public bounds in km, are left out."""
    places = np.column_stack([farms.x_km, farms.y_km])
    inside = ((extent[:2] <= places) & (places < extent[2:])).all(axis=1)
    if earlier is not None:
        _check_region(earlier, extent)
    if outside := int((~inside).sum()):
        advice = " Check that it is in km, or in degrees if the farms are." * (2 * outside > len(farms))
        warn(
            f"{outside:,} of the {len(farms):,} farms in {farms.source.name} lie outside the extent, and are left "
            f"out.{advice}"
        )
    unneeded = ("herds",) * (not allowed.names) + ("species",) * (allowed.listed or not allowed.names)
    budget = Budget(epsilon, unneeded + ("coarse cells",) * (earlier is not None))
    cells, clustering = _noisy_layout(places[inside], extent, min_farms, earlier, budget)
    herds = {name: heads[inside] for name, heads in allowed.herds(farms).items()}
    sizes, unstocked = _noisy_herds(herds, allowed.listed, int(cells["farms"].sum()), budget)
    spent = epsilon + (earlier.epsilon_spent or 0.0 if earlier is not None else 0.0)
    return Release(
        cells=cells,
        herds=herd_table(cells, sizes),
        clustering=clustering,
        sizes=sizes,
        unstocked=unstocked,
        stock_variation=None,
        min_farms=min_farms,
        crs=farms.crs,
        budget=budget.parts,
        format=FORMAT,
        listed_species=allowed.listed,
        edition=1 if earlier is None else earlier.edition + 1,
        extent=tuple(extent.tolist()),
        epsilon_spent=float(f"{spent:.12g}"),
    )


def _check_region(earlier: Release, extent: Floats) -> None:
    """By public facts alone. Format 1 did not state its extent, but its cells lie within it."""
    boxes = earlier.cells[BOUNDS].to_numpy()
    old = np.array(earlier.extent or [*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)])
    margin = 1 + (old[2:] - old[:2]).max() / 20
    beyond = np.r_[old[:2] - extent[:2], extent[2:] - old[2:]]
    if (beyond < -margin).any() or (earlier.extent is not None and (beyond > margin).any()):
        raise InputError(
            f"{earlier.source.name} is a release of another region: it covers {old.round(1).tolist()} km, and the "
            f"extent is {extent.round(1).tolist()}. Give the same {argument('extent')} as then, or {new_series()}."
        )


def _noisy_layout(
    places: Floats, extent: Floats, min_farms: int, earlier: Release | None, budget: Budget
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells and the clustering curve."""
    random, total = np.random.default_rng(), max(budget.measure("total", np.array([len(places)]))[0], 1.0)
    if earlier is None:
        boxes, counts = noisy_grid(places, extent, total, budget, min_farms)
        boxes = boxes.clip(np.tile(extent[:2], 2), np.tile(extent[2:], 2))
    else:
        boxes, counts = recounted(places, total, earlier, budget)
    own = np.repeat(boxes, counts, axis=0)
    reach_km = np.sqrt(box_areas(own))
    sizes = max(math.ceil(math.log2(np.median(reach_km) / curve.STEP_KM)), 0) + 3
    wanted = noisy_rises(places, extent, sizes, budget, random)
    room = np.tile(extent, (len(own), 1)) if earlier is None else own
    invented = settle(random.uniform(own[:, :2], own[:, 2:]), room, reach_km, wanted, budget, random)
    if earlier is None:
        boxes = divide(invented, min_farms).clip(np.tile(extent[:2], 2), np.tile(extent[2:], 2))
    cell = box_holding(boxes, *invented.T)
    cells = pd.DataFrame(boxes, columns=BOUNDS).assign(farms=np.bincount(cell, minlength=len(boxes)))
    rings = curve.measure_rings(curve.rings_wanted(cells, min_farms), cells, invented, cell)
    return cells, curve.curve_table([(ring, float(f"{ring.density:.3g}"), 0.0) for ring in rings])


def _noisy_herds(herds: dict[str, Floats], listed: bool, total: int, budget: Budget) -> tuple[pd.DataFrame, int]:
    if listed or not herds:
        return noisy_sizes(herds, total, budget)
    if not (chosen := noisy_species(herds, budget)):
        warn(
            "No species stands out from the noise, so the release describes cattle and sheep. For others, list them "
            f"in {argument('species')}."
        )
    sizes, unstocked = noisy_sizes({name: herds[name] for name in chosen or _USUAL_SPECIES}, total, budget)
    kept = [name for name, own in by_species(sizes).items() if own["below"].max() > 1]
    return (sizes[sizes["species"].isin(kept)].reset_index(drop=True) if chosen and kept else sizes), unstocked
