"""Checks of a release against the one before it."""

import numpy as np

from farmspread.landscapes.release import classes, curve, eurostat
from farmspread.landscapes.release.cells import overlapping
from farmspread.model.release import BOUNDS, Release, cells_of_levels
from farmspread.studies.disclosure.case import Fault, in_cells


def changes(release: Release, earlier: Release) -> list[Fault]:
    """What someone who has both could learn. It needs no register."""
    least = eurostat.MIN_FARMS if release.rules else release.min_farms  # rounded counts move in tens
    if release.crs != earlier.crs:
        return [Fault("The two are on different maps, so their cells overlap in slivers.")]
    if release.epsilon or earlier.epsilon:
        return _spending(release, earlier)
    now, (then, cuts) = release.cells["farms"].to_numpy(), _earlier_counts(release, earlier)
    faults = in_cells(cuts, "It takes in part of an earlier cell.")
    faults += in_cells(~cuts & (then > 0) & _few(now - then, least), "Its count went from {} to {}.", then, now)
    if _few(np.array(release.farms - earlier.farms), least) and release.edition == 1:
        faults.append(Fault(f"The total went from {earlier.farms:,} to {release.farms:,}."))
    before = classes.by_species(earlier.sizes)
    for name, start, below, farms in release.sizes[release.sizes["species"].isin(before)].itertuples(index=False):
        old = before[name][(start <= before[name]["from"]) & ~(before[name]["from"] >= below)]
        if start in old["from"].to_numpy() and _few(farms - old["farms"].sum(), least):
            faults.append(Fault(f"The class of {name} from {start:,.0f} went from {old['farms'].sum()} to {farms}."))
    if release.edition == 1 and not _same_values(release, earlier):
        faults.append(Fault("Its levels or curve were measured afresh, so one closure may have moved them."))
    return faults


def _earlier_counts(release: Release, earlier: Release) -> tuple[np.ndarray, np.ndarray]:
    """For each cell: the farms that the earlier cells within it showed, and whether it cuts one."""
    same, old_counts = cells_of_levels(earlier.cells, release.cells), earlier.cells["farms"].to_numpy()
    boxes, old_boxes = (one.cells[BOUNDS].to_numpy() for one in (release, earlier))
    then, cuts = old_counts[same], np.zeros(len(boxes), bool)
    for cell in np.flatnonzero(same < 0):
        met, box = overlapping(boxes[cell], old_boxes), boxes[cell]
        then[cell] = old_counts[met].sum()
        cuts[cell] = (old_boxes[met, :2] < box[:2]).any() or (old_boxes[met, 2:] > box[2:]).any()
    return then, cuts


def _few(difference: np.ndarray, least: int) -> np.ndarray:
    return np.asarray((difference != 0) & (np.abs(difference) < least))


def _same_values(release: Release, earlier: Release) -> bool:
    columns = curve.CURVE_COLUMNS
    return bool(
        release.levels.equals(earlier.levels) and release.clustering[columns].equals(earlier.clustering[columns])
    )


def _spending(release: Release, earlier: Release) -> list[Fault]:
    if not (release.epsilon and earlier.epsilon_spent):
        return [Fault("Only one of the two is differentially private, so no epsilon covers both.")]
    if (release.epsilon_spent or 0) < (spent := release.epsilon + earlier.epsilon_spent) * (1 - 1e-9):
        return [Fault(f"It states an epsilon of {release.epsilon_spent:g} so far, but the two have spent {spent:g}.")]
    return []
