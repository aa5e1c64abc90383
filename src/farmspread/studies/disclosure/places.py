"""Checks of what a release says about where farms are."""

import numpy as np

from farmspread.landscapes.release import curve, eurostat, inherited, projection
from farmspread.model.release import box_areas
from farmspread.studies.disclosure.case import Case, Fault, in_cells


def counts(case: Case) -> list[Fault]:
    shown, true = case.release.cells["farms"].to_numpy(), case.true_counts
    expected = eurostat.rounded(true) if case.release.rules else true
    if case.release.edition > 1:
        expected = inherited.stepped_counts(shown, true, case.least, case.release.rules)
    return in_cells(shown != expected, "It shows {} farms, and the register has {} there.", shown, true)


def threshold(case: Case) -> list[Fault]:
    """A later edition repeats a count that has fallen by a little, since changing it would show the closure."""
    release, shown = case.release, case.release.cells["farms"].to_numpy()
    holders = case.holders.counts(case.cell_of_farm, len(shown))
    few = ~inherited.may_show(release, shown, case.true_counts if release.edition > 1 else shown, holders)
    return in_cells(few, "It shows {} farms, whose distinct sites or owners number {}.", shown, holders)


def remote_farms(case: Case) -> list[Fault]:
    release, faults = case.release, []
    counting = inherited.counts_remote_farms(release, release.cells["farms"].to_numpy(), case.true_counts)
    stretched = inherited.stretched_cells(case.boxes, case.cell_of_farm, case.holders.places, case.remote)
    for cell in (one for one in stretched if counting[one]):
        before, after = box_areas(np.array([case.boxes[cell], stretched[cell]]))
        ids = ", ".join(case.farms.ids[(case.cell_of_farm == cell) & case.remote])
        faults.append(
            Fault(f"It covers {before:,g} km², and without {ids} it would cover {after:,g}.", np.array([cell]))
        )
    return faults


def crs(case: Case) -> list[Fault]:
    return [Fault(detail) for detail in [projection.swayed_map(case.release, case.register, case.remote)] if detail]


def clustering(case: Case) -> list[Fault]:
    """Format 1 gave three digits, and also weighted farms by their herds."""
    table, faults = case.release.clustering, []
    if weighted := sorted(set(table["weight"]) - {"farms"}):
        faults.append(
            Fault(f"It is weighted by {', '.join(weighted)}, from which farms' size classes can be worked out.")
        )
    rings = curve.measure_rings(table, case.release.cells, case.holders.places, case.cell_of_farm)
    rings = [ring for ring, weight in zip(rings, table["weight"], strict=True) if weight == "farms"]
    table = table[table["weight"] == "farms"]
    third_digit = 10 ** (np.floor(np.log10(table["density_per_km2"].clip(lower=1e-12))) - 2)
    coarse, worst, shown = 0, 0.0, np.zeros(len(case.farms), bool)
    for ring, step in zip(rings, table.get(curve.STEP_COLUMN, third_digit), strict=True):
        if case.release.edition > 1:  # a value that is kept tells nothing new
            step = max(step, 2 * ring.influence.max(initial=0), 10 * ring.influence.sum() / max(len(ring.farms), 1))
        exposed = ~curve.hides_farms(ring, step * (1 + 1e-9))
        shown[ring.farms[exposed]] = True
        coarse, worst = coarse + (not exposed.any()), max(worst, ring.influence.max(initial=0) / max(step, 1e-300))
    if shown.any():
        detail = f"{len(rings) - coarse} of its {len(rings)} values are too fine: one farm adds {worst:,.1f} steps."
        faults.append(Fault(detail, case.cells_with(shown)))
    return faults


def inspire_grid(case: Case) -> list[Fault]:
    release, boxes = case.release, case.boxes
    if release.crs != eurostat.CRS or "grid_id" not in release.cells:
        return [Fault(f"The cells are not named squares on {eurostat.CRS}.")]
    side, shown = boxes[:, 2] - boxes[:, 0], release.cells["farms"].to_numpy()
    square = (
        np.isin(side, eurostat.SIDES_KM) & (boxes[:, 3] - boxes[:, 1] == side) & ~(boxes % side[:, None]).any(axis=1)
    )
    named = release.cells["grid_id"].to_numpy() == np.array(eurostat.grid_ids(boxes))
    others = np.r_[release.sizes["farms"], release.herds["farms"], release.unstocked]
    return [
        *in_cells(~(square & named), "It is no square of the INSPIRE grid, or has another's id."),
        *in_cells(eurostat.rounded(shown) != shown, "Its count of {} is not rounded.", shown),
        *[Fault("Some counts of herds are not rounded.")] * bool((eurostat.rounded(others) != others).any()),
        *[Fault(f"Its threshold is {case.least}.")] * (case.least < eurostat.MIN_FARMS),
    ]
