"""A later release of the same region. It repeats the earlier one wherever one farm could have made the difference."""

import dataclasses

import numpy as np
import pandas as pd

from farmspread.landscapes.release import classes, curve, eurostat, inherited, levels, projection
from farmspread.landscapes.release.cells import divide_around
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.species import Names, isolated_farms, shown_herds, without_rare_mixes
from farmspread.landscapes.release.threshold import Counted, cell_table, check_holders, describe_herds
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, keeping_warnings_apart, warn
from farmspread.model.release import BOUNDS, FORMAT, Release, box_holding, cells_of, cells_of_levels, level_table
from farmspread.model.source import Source

_LEAST_OVERLAP = 0.6  # of the farms, between the two years' counts


def overlap(old: Integers, true: Integers, farms: int) -> float:
    """The share of the farms, of whichever year has more, that the cells could hold in both."""
    return float(np.minimum(old, true).sum() / max(old.sum(), farms))


def new_series() -> str:
    """The remedy where an earlier edition cannot be followed."""
    return f"start a new series: write to a new folder, without {argument('previous')}"


def next_edition(farms: Farms, earlier: Release, allowed: Names) -> Release:
    least, rules = earlier.min_farms, earlier.rules
    counted, counts = _cells(projection.moved_to(farms.take(farms.canonical_order), earlier.crs), earlier)
    cells, total = cell_table(counted.boxes, counts, rules), int(counts.sum())
    herds, old = _species(counted, earlier, allowed)
    herds = _without_rare_mixes(herds, old, counted, earlier, total)
    new, tops, by_cell = describe_herds(counted, {name: herds[name] for name in herds if name not in old}, least, rules)
    parts = [own if rules else _in_step(own, total, least) for own in classes.by_species(new).values()]
    for name, own in old.items():
        parts.append(inherited.sound_classes(earlier, own, herds[name], counted))
        top_stays = parts[-1]["from"].iloc[-1] == own["from"].iloc[-1]
        top_code = (top_stays and earlier.top_codes.get(name)) or classes.top_code(herds[name], counted.holders, least)
        if top_code:
            tops[name] = top_code
            by_cell.append(_levels(counted, earlier, name, top_code, cells))
    sizes = pd.concat([new[:0], *parts]).sort_values(["species", "from"], ignore_index=True)
    while _isolates_a_few(sizes, total, counted, earlier):  # hiding them moved no count, so whole thresholds cover them
        sizes.loc[sizes["farms"].where(sizes["from"] > 0).idxmax(), "farms"] += least
    return dataclasses.replace(
        earlier,
        cells=cells,
        herds=classes.herd_table(cells, sizes),
        clustering=_curve(counted, earlier, cells),
        sizes=sizes,
        unstocked=_unstocked(herds, counted.holders, earlier),
        stock_variation=_variation(earlier, classes.stock_variation(herds, sizes, len(counted.farms)), total),
        source=Source("the release"),
        format=FORMAT,
        levels=level_table(sorted(filter(len, by_cell), key=lambda one: one["species"].iloc[0])),
        top_codes=dict(sorted(tops.items())),
        listed_species=allowed.listed,
        edition=earlier.edition + 1,
    )


def _cells(farms: Farms, earlier: Release) -> tuple[Counted, Integers]:
    """The earlier cells that are sound and have not emptied, and new ones where enough farms have come outside them."""
    least, rules, name = earlier.min_farms, earlier.rules, earlier.source.name
    cell, holders = cells_of(earlier, farms.x_km, farms.y_km), Holders(farms)
    true = np.bincount(cell[cell >= 0], minlength=len(earlier.cells))
    if (share := overlap(earlier.cells["farms"].to_numpy(), true, len(farms))) < _LEAST_OVERLAP:
        raise InputError(
            f"{name} is not a release of the region in {farms.source.name}: only {share:.0%} of the farms agree, cell "
            f"by cell. Give the last release of these farms, or {new_series()}."
        )
    remote, new = holders.remote(least), np.empty((0, 4))
    boxes, counts = inherited.sound_cells(earlier, holders, remote)
    if not (kept := counts > 0).any():
        check_holders(farms, holders, least, rules)
        raise InputError(f"No cell of {name} meets the rules for {farms.source.name}. Withdraw it, and {new_series()}.")
    if joined := int((cells_of_levels(pd.DataFrame(boxes, columns=BOUNDS), earlier.cells) < 0).sum()):
        warn(f"Some cells of {name} have too few sites or owners, so {joined:,} are merged into larger ones.")
    if len(outside := np.flatnonzero((box_holding(boxes, farms.x_km, farms.y_km) < 0) & ~remote)):
        # Twice the threshold, so that one farm more than those left out last time makes no cell.
        new = (eurostat.squares if rules else divide_around)(holders, 2 * least, outside, boxes)
    counted = Counted.of(farms, np.r_[boxes[kept], new])
    return counted, np.r_[counts[kept], eurostat.rounding(rules)(counted.counts[kept.sum() :])]


def _species(counted: Counted, earlier: Release, allowed: Names) -> tuple[dict[str, Floats], dict[str, pd.DataFrame]]:
    """The herds of each species that is named, and the earlier classes of those that keep them.

    A species that no farm was shown to keep appears only with so many keepers that no one farm brought it in.
    """
    least, true, old = earlier.min_farms, allowed.herds(counted.farms), {}
    for name, own in classes.by_species(earlier.sizes).items():
        if name not in true:
            continue
        keepers, none = np.flatnonzero(true[name]), own["below"].iloc[-1] <= 1
        holders, shown = counted.holders.count(keepers), own["farms"][own["below"] != 1].sum()
        shown = shown if earlier.format > 1 else len(keepers)  # format 1 named even the rarest
        if holders < 2 * least if none else inherited.may_show(earlier, shown, len(keepers), holders):
            old[name], true[name] = own, true[name] * (not none)
    fresh = Names(tuple(name for name in allowed.names if name not in old), allowed.listed)
    herds = shown_herds(counted.farms, fresh, counted.holders, 2 * least) | {name: true[name] for name in old}
    return dict(sorted(herds.items())), old


def _without_rare_mixes(
    herds: dict[str, Floats], old: dict[str, pd.DataFrame], counted: Counted, earlier: Release, total: int
) -> dict[str, Floats]:
    """As in a first edition. But one farm can make a mix rare or common, so the earlier choice stands while it fits."""
    least = earlier.min_farms

    def repeats(threshold: int) -> bool:
        with keeping_warnings_apart():
            shown = without_rare_mixes(herds, counted.holders, threshold)
        now = {name: inherited.sound_classes(earlier, own, shown[name], counted) for name, own in old.items()}
        return all(np.array_equal(now[name]["farms"], own["farms"]) for name, own in old.items())

    others = () if _isolates_a_few(earlier.sizes[earlier.sizes["species"].isin(old)], total, counted, earlier) else (0,)
    return without_rare_mixes(herds, counted.holders, next(filter(repeats, (least, 2 * least, *others)), least))


def _isolates_a_few(sizes: pd.DataFrame, total: int, counted: Counted, earlier: Release) -> bool:
    return not earlier.rules and len(isolated_farms(sizes, total, counted.farms, earlier.min_farms, True)) > 0


def _in_step(sizes: pd.DataFrame, total: int, least: int) -> pd.DataFrame:
    """A new species' classes would add up to the true number of farms, and so show a closure."""
    counts = sizes["farms"].to_numpy().copy()
    largest = counts.max() + int(np.fmod(total - counts.sum(), least))
    counts[counts.argmax()] = largest + least * (largest < least)
    return sizes.assign(farms=counts)


def _unstocked(herds: dict[str, Floats], holders: Holders, earlier: Release) -> int:
    rows = np.flatnonzero(sum(herds.values(), np.zeros(len(holders.places))) == 0)
    true, behind = np.array([len(rows)]), np.array([holders.count(rows)])
    shown = inherited.stepped_counts(np.array([earlier.unstocked]), true, earlier.min_farms, earlier.rules)
    if shown[0] > earlier.unstocked and behind[0] < earlier.min_farms:  # a rise is not for farms that have gone
        return earlier.unstocked
    return int(shown[0] * inherited.may_show(earlier, shown, true, behind)[0])


def _kept_levels(
    counted: Counted, earlier: Release, species: str, capped: Floats, cells: pd.DataFrame
) -> tuple[Integers, Integers]:
    """Each cell's area, or -1, and each area's step. An area stays if it has all its cells and is sound."""
    old = earlier.levels[earlier.levels["species"] == species]
    gone = inherited.departed(earlier, cells["farms"].to_numpy(), counted.counts)
    row_cell, area_of_cell = cells_of_levels(cells, old), np.full(len(cells), -1)
    _, first, area_of_row = np.unique(old["area"], return_index=True, return_inverse=True)
    area_of_cell[row_cell[row_cell >= 0]] = area_of_row[row_cell >= 0]
    stays = inherited.sound_levels(area_of_cell, counted.cell_of_farm, capped, counted.holders, gone, earlier.min_farms)
    stays = np.setdiff1d(stays, area_of_row[row_cell < 0])
    steps = levels.level_steps(np.sqrt(old["level_from"].to_numpy()[first[stays]]))
    return np.where(np.isin(area_of_cell, stays), np.searchsorted(stays, area_of_cell), -1), steps


def _levels(counted: Counted, earlier: Release, species: str, top_code: float, cells: pd.DataFrame) -> pd.DataFrame:
    """A level moves if it would have left its step even with one farm more or fewer, and its area meets the rules."""
    capped = np.minimum(counted.farms.herds.get(species, np.zeros(len(counted.farms))), top_code)
    least, (area_of_cell, steps) = earlier.min_farms, _kept_levels(counted, earlier, species, capped, cells)
    if len(rest := np.flatnonzero(area_of_cell < 0)):
        place = np.full(len(cells), -1)
        place[rest] = np.arange(len(rest))
        more = levels.level_areas(counted.boxes[rest], place[counted.cell_of_farm], capped, counted.holders, least)
        area_of_cell[rest] = np.where(more < 0, -1, more + len(steps))
    roots, farms = levels.mean_roots(area_of_cell, counted.cell_of_farm, capped)
    now, most = levels.level_steps(roots), np.sqrt(top_code)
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
