"""Checks of what a release says about where farms are."""

import numpy as np

from farmspread.landscapes.release import curve, eurostat, projection
from farmspread.landscapes.release.cells import without_empty_halves
from farmspread.landscapes.release.editions import stepped_counts
from farmspread.model import geography
from farmspread.model.release import box_areas
from farmspread.studies.disclosure.case import Case, Fault


def counts(case: Case) -> list[Fault]:
    shown, true = case.release.cells["farms"].to_numpy(), case.true_counts
    expected = eurostat.rounded(true) if case.release.rules else true
    if case.release.edition > 1:
        expected = stepped_counts(shown, true, case.least, case.release.rules)
    return case.each(shown != expected, "It shows {} farms, and the register has {} there.", shown, true)


def threshold(case: Case) -> list[Fault]:
    """A later edition repeats a count that has fallen by a little, since changing it would show the closure."""
    shown = case.release.cells["farms"].to_numpy()
    holders = shown if case.release.edition > 1 else case.holders.counts(case.cell_of_farm, len(shown))
    few = np.minimum(shown, holders) < case.least
    return case.each(few, "It shows {} farms, whose distinct sites or owners number {}.", shown, holders)


def remote_farms(case: Case) -> list[Fault]:
    """A later edition keeps its cells, whoever has become remote in them since."""
    faults = []
    for cell in case.cells_with(case.remote & (case.release.edition == 1)):
        own = case.cell_of_farm == cell
        rest, box = case.holders.places[own & ~case.remote], case.boxes[cell]
        smaller = without_empty_halves(box, rest) if len(rest) else np.zeros(4)
        if (smaller != box).any():
            before, after = box_areas(np.array([box, smaller]))
            ids = ", ".join(case.farms.ids[own & case.remote])
            faults.append(
                Fault(f"It covers {before:,g} km², and without {ids} it would cover {after:,g}.", np.array([cell]))
            )
    return faults


def crs(case: Case) -> list[Fault]:
    """Only a map that was centred on the farms can follow one of them."""
    release, register = case.release, case.register
    if not geography.is_centred(release.crs) or release.edition > 1 or (release.epsilon and release.format > 1):
        return []
    if release.epsilon:
        if geography.parse_crs(projection.stated_crs(register) or geography.LON_LAT).is_projected:
            return [Fault("The outermost farms, outside the budget, decided that the register's own CRS would not do.")]
        return []
    usual = projection.common_map(register.take(~case.remote), case.least)
    if release.crs == register.crs != usual:
        return [Fault(f"Without its few outermost farms, the register would be drawn on {usual}.")]
    return []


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
        *case.each(~(square & named), "It is no square of the INSPIRE grid, or has another's id."),
        *case.each(eurostat.rounded(shown) != shown, "Its count of {} is not rounded.", shown),
        *[Fault("Some counts of herds are not rounded.")] * bool((eurostat.rounded(others) != others).any()),
        *[Fault(f"Its threshold is {case.least}.")] * (case.least < eurostat.MIN_FARMS),
    ]
