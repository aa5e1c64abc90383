"""Checks of a release against the one before it."""

import numpy as np

from farmspread.landscapes.release import curve
from farmspread.landscapes.release.cells import overlaps
from farmspread.model.release import BOUNDS, Release, cells_of_levels
from farmspread.studies.disclosure.case import Case, Fault


def changes(case: Case) -> list[Fault]:
    release, earlier, least = case.release, case.previous, case.least
    assert earlier is not None
    if release.crs != earlier.crs:
        return [Fault("The two are on different maps, so their cells overlap in slivers.")]
    if release.epsilon or earlier.epsilon:
        return _spending(release, earlier)
    old_cell, old_boxes = cells_of_levels(earlier.cells, release.cells), earlier.cells[BOUNDS].to_numpy()
    now, then = release.cells["farms"].to_numpy(), earlier.cells["farms"].to_numpy()[old_cell]
    redrawn = np.array([old < 0 and overlaps(box, old_boxes) for old, box in zip(old_cell, case.boxes, strict=True)])
    faults = case.each(redrawn, "It overlaps an earlier cell with other bounds.")
    faults += case.each((old_cell >= 0) & _few(now - then, least), "Its count went from {} to {}.", then, now)
    if _few(np.array(release.farms - earlier.farms), least) and release.edition == 1:
        faults.append(Fault(f"The total went from {earlier.farms:,} to {release.farms:,}."))
    both = release.sizes.merge(earlier.sizes, on=["species", "from"], suffixes=("", "_then"))
    for row in both[_few((both["farms"] - both["farms_then"]).to_numpy(), least)].to_dict("records"):
        detail = (
            f"The class of {row['species']} from {row['from']:,.0f} went from {row['farms_then']} to {row['farms']}."
        )
        faults.append(Fault(detail))
    if release.edition == 1 and not _same_values(release, earlier):
        faults.append(Fault("Its levels or curve were measured afresh, so one closure may have moved them."))
    return faults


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
