"""Checks of what a release says about herds."""

import itertools
from collections.abc import Iterator

import numpy as np

from farmspread.landscapes.release import classes, inherited, levels
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.species import isolated_farms
from farmspread.model.farms import Farms, Integers
from farmspread.model.release import Release, areas_of_cells, cells_of_levels
from farmspread.studies.disclosure.case import Case, Fault, in_cells

_ALWAYS_NAMED = ("cattle", "sheep")  # in format 1


def _class_in_words(species: str, start: float, below: float) -> str:
    if below <= 1:
        return f"no {species}"
    return (
        f"{start:,.0f} or more {species}" if not np.isfinite(below) else f"{start:,.0f} to {below - 1:,.0f} {species}"
    )


def names(case: Case) -> list[Fault]:
    release, faults = case.release, []
    for name in release.species * (not release.listed_species):
        keepers, from_rows = np.flatnonzero(case.heads(name)), name in case.register.source.species_from_rows
        if name in case.free_text:
            faults.append(Fault(f'"{name}" is text from a row of the register.', case.cells_with(keepers)))
        elif not (from_rows and len(keepers)) or release.format > 1:
            continue
        elif release.epsilon:
            faults.append(Fault(f'"{name}" was taken from the rows, outside the budget.'))
        elif case.holders.count(keepers) < case.least and name not in _ALWAYS_NAMED:
            faults.append(Fault(f'"{name}" is named for only {len(keepers)} of the farms.', case.cells_with(keepers)))
    return faults


def class_sizes(case: Case) -> list[Fault]:
    release, faults = case.release, []
    for words, shown, farms in itertools.chain(_regional_classes(case), _classes_by_area(case)):
        # In a first edition, a count that is not the register's own takes in or leaves out a few farms to hide them.
        hides = release.edition == 1 and not release.rules and case.least <= shown != len(farms)
        holders = case.holders.count(farms)
        if not (hides or inherited.may_show(release, shown, len(farms), holders)):
            detail = f"A class with {words} shows {shown} farms, whose distinct sites or owners number {holders}."
            faults.append(Fault(detail, case.cells_with(farms)))
    return faults


def _regional_classes(case: Case) -> Iterator[tuple[str, int, Integers]]:
    """Each class in words, with its published count and its true farms."""
    counted = np.flatnonzero(case.cell_of_farm >= 0)
    for name, start, below, shown in case.release.sizes.itertuples(index=False):
        yield _class_in_words(name, start, below), shown, _in_class(case, name, start, below, counted)


def _classes_by_area(case: Case) -> Iterator[tuple[str, int, Integers]]:
    """Since format 2 they repeat the region's, so only a low count would be news."""
    release = case.release
    area_of_cell, area_of_row = areas_of_cells(release.cells, release.herds)
    area_of_farm = np.r_[area_of_cell, -1][case.cell_of_farm]
    order = np.argsort(area_of_farm, kind="stable")
    ends = np.searchsorted(area_of_farm[order], np.arange(area_of_row.max() + 2))
    for area, row in zip(area_of_row, release.herds.to_dict("records"), strict=True):
        if release.format < 2 or row["farms"] < case.least:
            farms = order[ends[area] : ends[area + 1]]
            ranges = [(name, row[f"{name}_from"], row[f"{name}_below"]) for name in release.species]
            for one in ranges:
                farms = _in_class(case, *one, farms)
            yield " and ".join(_class_in_words(*one) for one in ranges), row["farms"], farms


def _in_class(case: Case, species: str, start: float, below: float, farms: Integers) -> Integers:
    """A species that is shown as kept by none has all farms in its one class."""
    heads = case.heads(species)[farms] * (species in case.kept_species)
    heads = np.where(heads > 0, np.maximum(heads, 1), 0)
    return farms[(start <= heads) & ~(heads >= below)]


def subtraction(case: Case) -> list[Fault]:
    """For each run of the region's classes: take away the rows wholly in it, or take it from the rows that touch it."""
    release, found = case.release, {}
    area_of_cell, area_of_row = areas_of_cells(release.cells, release.herds)
    in_rows = release.herds["farms"].to_numpy()
    for name, own in classes.by_species(release.sizes).items():
        if own["farms"].sum() != in_rows.sum():  # not both are true counts
            continue
        starts, belows, counts = own.fillna({"below": np.inf})[["from", "below", "farms"]].to_numpy().T
        low, high = release.herds[[f"{name}_from", f"{name}_below"]].fillna(np.inf).to_numpy().T
        runs = list(itertools.combinations_with_replacement(range(len(own)), 2))
        for side, (first, last) in itertools.product(("with", "without"), runs):
            start, below, farms = starts[first], belows[last], int(counts[first : last + 1].sum())
            within, touching = (start <= low) & (high <= below), (low < below) & (start < high)
            left = farms - in_rows[within].sum() if side == "with" else in_rows[touching].sum() - farms
            rows = touching & ~within
            if 0 < left < inherited.fewest_shown(release) and (key := (name, left, rows.tobytes())) not in found:
                words = _class_in_words(name, start, below)
                detail = f"Subtracting herds.csv and release.json places {left} of the farms {side} {words} here."
                found[key] = Fault(detail, np.flatnonzero(np.isin(area_of_cell, area_of_row[rows])))
    return [*found.values(), *_mixed_farms(case)]


def _mixed_farms(case: Case) -> list[Fault]:
    release, counted = case.release, np.flatnonzero(case.cell_of_farm >= 0)
    farms = counted[
        isolated_farms(release.sizes, release.farms, case.farms.take(counted), case.least, release.edition > 1)
    ]
    if release.rules or not len(farms):
        return []
    words = "several species" if any(case.heads(name)[farms[0]] for name in case.kept_species) else "none of them"
    return [
        Fault(f"The species' keepers and the total differ by the {len(farms)} with {words}.", case.cells_with(farms))
    ]


def top_coding(case: Case) -> list[Fault]:
    release, faults = case.release, []
    for name, own in classes.by_species(release.sizes).items():
        heads, below = case.heads(name) * (case.cell_of_farm >= 0), own["below"].iloc[-1]
        if below > 1:
            detail = f"The top class of {name} ends at {below:,.0f}, a bound that follows the largest herd."
            faults.append(Fault(detail, case.cells_with(heads == heads.max())))
        if name in release.top_codes and release.edition == 1:
            top = release.top_codes[name]
            if case.holders.count(at_top := np.flatnonzero(heads >= top)) < case.least:
                faults.append(
                    Fault(f"Too few herds of {name} reach the top code of {top:,.0f}.", case.cells_with(at_top))
                )
    return faults


def level_faults(release: Release, farms: Farms, holders: Holders, cell_of_farm: Integers) -> np.ndarray:
    """Two masks of cells: whether any of its levels has too few keepers, and whether any is dominated."""
    faults, least = np.zeros((2, len(release.cells)), bool), release.min_farms
    true = np.bincount(cell_of_farm[cell_of_farm >= 0], minlength=len(release.cells))
    gone = inherited.departed(release, release.cells["farms"].to_numpy(), true)
    for name, rows in release.levels.groupby("species"):
        capped = np.minimum(farms.herds.get(name, np.zeros(len(farms))), release.top_codes[name])
        area_of_cell = np.full(len(release.cells), -1)
        area_of_cell[cells_of_levels(release.cells, rows)] = np.unique(rows["area"], return_inverse=True)[1]
        keepers = levels.keepers_by_group(np.r_[area_of_cell, -1][cell_of_farm], area_of_cell.max() + 1, capped)
        found = np.array([(holders.count(one) < least, levels.dominated(one, capped, holders)) for one in keepers])
        if release.edition > 1:  # it repeats a level whose farms have changed
            found[inherited.sound_levels(area_of_cell, cell_of_farm, capped, holders, gone, least)] = False
        faults |= np.r_[found, [[False, False]]][area_of_cell].T
    return faults


def herd_levels(case: Case) -> list[Fault]:
    release, table = case.release, case.release.levels
    steps = levels.level_steps(np.sqrt(table["level_from"].to_numpy()))
    fine = np.zeros(len(case.boxes), bool)
    off = (levels.LEVEL_LADDER[steps] != table["level_from"]) | (levels.LEVEL_LADDER[steps + 1] != table["level_below"])
    fine[cells_of_levels(release.cells, table[off])] = True
    faults = in_cells(fine, "A level is not a whole step of the ladder.")
    few, dominated = level_faults(release, case.farms, case.holders, case.cell_of_farm)
    faults += in_cells(few, "A level rests on too few keepers.")
    faults += in_cells(dominated, "Two holders have 85% or more of the herds behind a level.")
    value, step = release.stock_variation, classes.variation_step(release.farms)
    if value is not None and (
        release.format < 2 or (release.edition == 1 and value != classes.coarse_variation(value, release.farms))
    ):
        faults.append(Fault(f"stock_variation is finer than {f'steps of {step}' if step else 'so few farms allow'}."))
    return faults
