"""A later release of the same region. It repeats the earlier one wherever one farm could have made the difference."""

import dataclasses

import numpy as np
import pandas as pd

from farmspread.landscapes.release import classes, curve, eurostat, levels, projection
from farmspread.landscapes.release.cells import divide_around
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.species import Names, shown_herds
from farmspread.landscapes.release.threshold import Counted, cell_table, describe_herds, rounding
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError
from farmspread.model.release import BOUNDS, FORMAT, Release, cells_of, cells_of_levels, level_table
from farmspread.model.source import Source

_LEAST_OVERLAP = 0.6  # of the farms, between the two years' counts


def stepped_counts(old: Integers, true: np.ndarray, min_farms: int, rules: str | None = None) -> Integers:
    """The old counts, moved by whole thresholds. Rounded ones move only when well beyond what they stood for."""
    if not rules:
        return old + np.fix((true - old) / min_farms).astype(np.int64) * min_farms
    lowest, highest = (eurostat.rounded(np.maximum(true + sign * (min_farms // 2), 0)) for sign in (-1, 1))
    return np.where((lowest <= old) & (old <= highest) & (2 * true >= min_farms), old, eurostat.rounded(true))


def overlap(old: Integers, true: Integers, farms: int) -> float:
    """The share of the farms, of whichever year has more, that the cells could hold in both."""
    return float(np.minimum(old, true).sum() / max(old.sum(), farms))


def next_edition(farms: Farms, earlier: Release, allowed: Names) -> Release:
    least, rules = earlier.min_farms, earlier.rules
    counted, counts = _cells(projection.moved_to(farms.take(farms.canonical_order), earlier.crs), earlier)
    cells, total = cell_table(counted.boxes, counts, rules), len(counted.farms)
    # A species that was not named appears only with so many keepers that no one farm brought it in.
    named = [one for one in allowed.names if one in earlier.species]
    fresh = Names(tuple(one for one in allowed.names if one not in named), allowed.listed)
    herds = shown_herds(counted.farms, fresh, counted.holders, 2 * least)
    sizes, tops, by_cell = describe_herds(counted, herds, least, rules)
    parts = [sizes]
    for name, heads in Names(tuple(named), True).herds(counted.farms).items():
        herds[name], old = heads, classes.by_species(earlier.sizes)[name]
        if old["below"].iloc[-1] <= 1 and counted.holders.count(np.flatnonzero(heads)) >= 2 * least:
            sizes, top, own = describe_herds(counted, {name: heads}, least, rules)
            parts, tops, by_cell = [*parts, sizes], tops | top, by_cell + own
            continue
        parts.append(_sizes(old, heads, least, rules))
        if old["below"].iloc[-1] <= 1:
            herds[name] = np.zeros(total)
        elif top_code := earlier.top_codes.get(name) or classes.top_code(heads, counted.holders, least):
            tops[name] = top_code
            by_cell.append(_levels(counted, earlier, name, np.minimum(heads, top_code), cells))
    sizes = pd.concat(parts).sort_values(["species", "from"], ignore_index=True)
    unstocked = stepped_counts(
        np.array(earlier.unstocked), np.array(classes.count_unstocked(herds, total)), least, rules
    )
    return dataclasses.replace(
        earlier,
        cells=cells,
        herds=classes.herd_table(cells, sizes),
        clustering=_curve(counted, earlier, cells),
        sizes=sizes,
        unstocked=int(unstocked) * bool(unstocked >= least),
        stock_variation=_variation(earlier, classes.stock_variation(herds, sizes, total), int(counts.sum())),
        source=Source("the release"),
        format=FORMAT,
        levels=level_table(sorted(filter(len, by_cell), key=lambda one: one["species"].iloc[0])),
        top_codes=dict(sorted(tops.items())),
        listed_species=allowed.listed,
        edition=earlier.edition + 1,
    )


def _cells(farms: Farms, earlier: Release) -> tuple[Counted, Integers]:
    """The earlier cells but for those that have emptied, and new ones where enough farms have come outside them."""
    least, rules, old = earlier.min_farms, earlier.rules, earlier.cells["farms"].to_numpy()
    boxes, cell = earlier.cells[BOUNDS].to_numpy(np.float64), cells_of(earlier, farms.x_km, farms.y_km)
    true = np.bincount(cell[cell >= 0], minlength=len(boxes))
    counts = stepped_counts(old, true, least, rules)
    kept = (counts >= least) & (true > 0)
    if (share := overlap(old, true, len(farms))) < _LEAST_OVERLAP or not kept.any():
        raise InputError(
            f"{earlier.source.name} is not a release of the region in {farms.source.name}: only {share:.0%} of the "
            f"farms agree, cell by cell. Give the last release of these farms, or leave out {argument('previous')}."
        )
    holders, new = Holders(farms), np.empty((0, 4))
    if len(outside := np.flatnonzero((cell < 0) & ~holders.remote(least))):
        # Twice the threshold, so that one farm more than those left out last time makes no cell.
        new = (eurostat.squares if rules else divide_around)(holders, 2 * least, outside, boxes)
    counted = Counted.of(farms, np.r_[boxes[kept], new])
    return counted, np.r_[counts[kept], rounding(rules)(counted.counts[kept.sum() :])]


def _sizes(old: pd.DataFrame, heads: Floats, least: int, rules: str | None) -> pd.DataFrame:
    """A class that falls below the threshold keeps its number, since joining it to another would show that."""
    true = np.bincount(classes.class_of(heads, old["from"].to_numpy()), minlength=len(old))
    counts, below = stepped_counts(old["farms"].to_numpy(), true, least, rules), old["below"].to_numpy().copy()
    below[-1] = below[-1] if below[-1] <= 1 else np.nan  # format 1 closed the top class
    lowest = least if rules else old["farms"].to_numpy() % least + least
    return old.assign(below=below, farms=np.maximum(counts, rounding(rules)(np.asarray(lowest))))


def _levels(counted: Counted, earlier: Release, species: str, capped: Floats, cells: pd.DataFrame) -> pd.DataFrame:
    """A level moves if it would have left its step even with one farm more or fewer, and its area meets the rules."""
    old, least = earlier.levels[earlier.levels["species"] == species], earlier.min_farms
    row_cell = cells_of_levels(cells, old)
    old, row_cell = old[row_cell >= 0], row_cell[row_cell >= 0]
    _, first, area_of_row = np.unique(old["area"], return_index=True, return_inverse=True)
    area_of_cell = np.full(len(cells), -1)
    area_of_cell[row_cell] = area_of_row
    steps = levels.level_steps(np.sqrt(old["level_from"].to_numpy()[first]))
    if len(rest := np.flatnonzero(area_of_cell < 0)):
        place = np.full(len(cells), -1)
        place[rest] = np.arange(len(rest))
        more = levels.level_areas(counted.boxes[rest], place[counted.cell_of_farm], capped, counted.holders, least)
        area_of_cell[rest] = np.where(more < 0, -1, more + len(steps))
    roots, farms = levels.mean_roots(area_of_cell, counted.cell_of_farm, capped)
    now, most = levels.level_steps(roots), np.sqrt(earlier.top_codes.get(species, 0.0))
    sums = roots * farms
    lowest, highest = (
        np.maximum(sums - most, 0) / farms,
        np.maximum((sums + most) / (farms + 1), sums / (farms - 0.999)),
    )
    moved = (steps < levels.level_steps(lowest)[: len(steps)]) | (steps > levels.level_steps(highest)[: len(steps)])
    area_of_farm = area_of_cell[counted.cell_of_farm]
    for area in np.flatnonzero(moved):
        keepers = np.flatnonzero((area_of_farm == area) & (capped > 0))
        moved[area] = levels.may_have_level(keepers, capped, counted.holders, least)
    now[: len(steps)] = np.where(moved, now[: len(steps)], steps)
    return levels.level_rows(counted.boxes, species, area_of_cell, now)


def _curve(counted: Counted, earlier: Release, cells: pd.DataFrame) -> pd.DataFrame:
    """A value moves once the truth is a whole step from it."""
    old, least = earlier.clustering, earlier.min_farms
    if curve.STEP_COLUMN not in old:
        return curve.coarse_curve(counted.rings(curve.rings_wanted(cells, least), cells), least)
    values = []
    for ring, value, step in zip(
        counted.rings(old, cells), old["density_per_km2"], old[curve.STEP_COLUMN], strict=True
    ):
        new = curve.stepped(ring, least)
        moved = abs(ring.density - value) > step and len(ring.farms) > 0 and curve.hides_farms(ring, new[1]).all()
        values.append((ring, *new) if moved else (ring, value, step))
    return curve.curve_table(values)


def _variation(earlier: Release, true: float | None, published_farms: int) -> float | None:
    old, step = earlier.stock_variation, classes.variation_step(published_farms)
    if earlier.format > 1 and (old is None or true is None or step is None or abs(true - old) <= step):
        return old
    return classes.coarse_variation(true, published_farms)
