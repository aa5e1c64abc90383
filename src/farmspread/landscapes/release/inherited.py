"""Which of an earlier edition's cells, classes and levels may be repeated, and what takes the place of the rest.

A number whose farms have dwindled is out of date, and repeating it hides the closures. A number that still counts its
farms, but has too few sites or owners behind them, breaks the rules however often it was published.
"""

import numpy as np
import pandas as pd

from farmspread.landscapes.release import classes, eurostat, levels
from farmspread.landscapes.release.cells import merged, without_empty_halves
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.threshold import Counted
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS, Release, box_holding

Counts = Integers | int


def stepped_counts(old: Integers, true: np.ndarray, min_farms: int, rules: str | None = None) -> Integers:
    """The old counts, moved by whole thresholds. Rounded ones move only when well beyond what they stood for."""
    if not rules:
        return old + np.fix((true - old) / min_farms).astype(np.int64) * min_farms
    lowest, highest = (eurostat.rounded(np.maximum(true + sign * (min_farms // 2), 0)) for sign in (-1, 1))
    return np.where((lowest <= old) & (old <= highest) & (2 * true >= min_farms), old, eurostat.rounded(true))


def fewest_shown(release: Release) -> int:
    return int(eurostat.rounding(release.rules)(np.asarray(release.min_farms)))


def departed(release: Release, shown: Counts, farms: Counts) -> Integers:
    """How many of the farms that each count shows are no longer there."""
    least, rounded = release.min_farms, eurostat.rounding(release.rules)(np.asarray(farms))
    return np.where(farms < least, np.maximum(shown, least) - farms, np.maximum(shown - rounded, 0))


def may_show(release: Release, shown: Counts, farms: Counts, holders: Counts) -> np.ndarray:
    """Whether each count has enough holders, if every departed farm was one."""
    return (shown >= fewest_shown(release)) & (holders + departed(release, shown, farms) >= release.min_farms)


def sound_levels(
    area_of_cell: Integers, cell_of_farm: Integers, capped: Floats, holders: Holders, gone: Integers, min_farms: int
) -> Integers:
    """The areas that may keep their level. `gone` has each cell's departed farms.

    Every level was sound when first published if each farm counted as a holder. So a fault that shows in the farms
    alone has come since, and only shared sites and owners can fault the level itself, by more than the
    departed farms could have made up.
    """
    areas, top_code, sound = area_of_cell.max() + 1, capped.max(), []
    gone = np.bincount(area_of_cell + 1, gone, areas + 1)[1:]
    groups = levels.keepers_by_group(np.r_[area_of_cell, -1][cell_of_farm], areas, capped)
    for area, keepers in enumerate(groups[:areas]):
        herds, share = np.sort(capped[keepers]), levels.DOMINANT_SHARE
        before = herds.sum() + gone[area] * top_code  # at the most
        shared = (
            herds[-2:].sum() >= share * herds.sum() or holders.largest_two(keepers, capped[keepers]) < share * before
        )
        enough = holders.count(keepers) + max(gone[area], min_farms - len(keepers)) >= min_farms
        sound += [area] * bool(enough and shared)
    return np.array(sound, np.int64)


def stretched_cells(boxes: Floats, cell_of_farm: Integers, places: Floats, remote: np.ndarray) -> dict[int, Floats]:
    """The cells that reach out to a remote farm, each with the box that would do without it."""
    found = {}
    for cell in np.setdiff1d(cell_of_farm[remote], [-1]).tolist():
        rest = places[(cell_of_farm == cell) & ~remote]
        smaller = without_empty_halves(boxes[cell], rest) if len(rest) else np.zeros(4)
        if (smaller != boxes[cell]).any():
            found[cell] = smaller
    return found


def counts_remote_farms(release: Release, shown: Integers, farms: Integers) -> np.ndarray:
    """For each cell. Format 1 counted them. Since then, a cell does only if it was handed down from that format."""
    return np.asarray((release.format < 2) | ((shown == farms) & (not release.rules)))


def sound_cells(earlier: Release, holders: Holders, remote: np.ndarray) -> tuple[Floats, Integers]:
    """The earlier cells, merged until each has enough holders, and their counts. That of a cell to drop is 0.

    A merged cell is made of whole earlier ones, so comparing the two editions shows no part of any.
    """
    least, rules = earlier.min_farms, earlier.rules
    boxes, old = earlier.cells[BOUNDS].to_numpy(np.float64), earlier.cells["farms"].to_numpy()
    while True:
        cell = box_holding(boxes, *holders.places.T)
        true = np.bincount(cell[cell >= 0], minlength=len(boxes))
        counts = stepped_counts(old, true, least, rules)
        stretched = np.isin(np.arange(len(boxes)), list(stretched_cells(boxes, cell, holders.places, remote)))
        kept = (counts >= fewest_shown(earlier)) & ~(stretched & counts_remote_farms(earlier, old, true))
        broken = kept & ~may_show(earlier, counts, true, holders.counts(cell, len(boxes)))
        larger, place = (eurostat.merged if rules else merged)(boxes, broken)
        if np.array_equal(larger, boxes):
            return boxes, counts * (kept & ~broken)
        boxes, old = larger, _joined(place, old, true, rules)


def sound_classes(earlier: Release, old: pd.DataFrame, shown: Floats, counted: Counted) -> pd.DataFrame:
    """One species' earlier classes, joined from the top down until each has enough holders.

    A class that falls below the threshold keeps its number, since joining it to another would show that. The counts
    follow the `shown` herds, but the holders are those of the true ones: a farm that is only hidden has not gone.
    """
    least, rules, [name] = earlier.min_farms, earlier.rules, set(old["species"])
    starts, below, before = (old[column].to_numpy().copy() for column in ("from", "below", "farms"))
    below[-1] = below[-1] if below[-1] <= 1 else np.nan  # format 1 closed the top class
    heads = shown if below[-1] <= 1 else counted.farms.herds.get(name, shown)
    while True:
        true, group = (
            np.bincount(classes.class_of(shown, starts), minlength=len(starts)),
            classes.class_of(heads, starts),
        )
        farms, holders = np.bincount(group, minlength=len(starts)), counted.holders.counts(group, len(starts))
        lowest = fewest_shown(earlier) if rules else np.minimum(before, before % least + least)
        counts = np.maximum(stepped_counts(before, true, least, rules), lowest)
        broken = np.flatnonzero(~may_show(earlier, counts, farms, holders))
        if not len(broken) or len(starts) == 1:
            return classes.size_table({name: list(zip(starts, below, counts, strict=True))})
        upper = max(broken[-1], 1)
        if below[upper - 1] <= 1 and upper == broken[-1] < len(starts) - 1:  # keepers are not put with those of none
            upper += 1
        place = np.arange(len(starts)) - (np.arange(len(starts)) >= upper)
        starts, below, before = (
            np.delete(starts, upper),
            np.delete(below, upper - 1),
            _joined(place, before, true, rules),
        )


def _joined(place: Integers, old: Integers, true: Integers, rules: str | None) -> Integers:
    """The earlier counts, added up by their new `place`. Rounded ones are not, since their errors would add up too."""
    sums = np.bincount(place, old).astype(np.int64)
    if not rules:
        return sums
    return np.where(np.bincount(place) > 1, eurostat.rounded(np.bincount(place, true).astype(np.int64)), sums)
