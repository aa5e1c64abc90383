"""Herd levels, which say where the large herds are.

An area's level is the square of the mean, over all its farms, of the root of the top-coded herd. Risk grows about as
that root does. Only the step of a ladder in which the level lies is published.
"""

import numpy as np
import pandas as pd

from farmspread.landscapes.release.holders import Holders
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS

DOMINANT_SHARE = 0.85  # of a total: the owner of the rest, or anyone, can then guess the largest herds closely
LEVEL_LADDER = np.array(
    [0, *(float(f"{step}e{power}") for power in range(-3, 10) for step in (1, 1.5, 2, 3, 4.5, 7))], float
)


def dominated(rows: Integers, capped: Floats, holders: Holders) -> bool:
    """Whether two holders have 85% of these farms' top-coded herds. Their share of the roots can only be smaller."""
    return len(rows) > 0 and holders.largest_two(rows, capped[rows]) >= DOMINANT_SHARE * capped[rows].sum()


def may_have_level(keepers: Integers, capped: Floats, holders: Holders, min_farms: int) -> bool:
    return holders.count(keepers) >= min_farms and not dominated(keepers, capped, holders)


def keepers_by_group(group_of_farm: Integers, groups: int, heads: Floats) -> list[Integers]:
    """A farm of group -1 is in none."""
    keepers = np.flatnonzero((heads > 0) & (group_of_farm >= 0))
    keepers = keepers[np.argsort(group_of_farm[keepers], kind="stable")]
    return np.split(keepers, np.searchsorted(group_of_farm[keepers], np.arange(1, groups)))


def level_steps(mean_roots: Floats) -> Integers:
    return np.searchsorted(LEVEL_LADDER, np.round(mean_roots**2, 9), "right").clip(1, len(LEVEL_LADDER) - 1) - 1


def level_areas(boxes: Floats, cell_of_farm: Integers, capped: Floats, holders: Holders, min_farms: int) -> Integers:
    """Each cell's area, numbered from 0, or -1 if not even all the cells together may have a level.

    A cell is an area if it has enough keepers and is not dominated. Others are pooled with the nearest of their like.
    """
    in_cell, centres = keepers_by_group(cell_of_farm, len(boxes), capped), (boxes[:, :2] + boxes[:, 2:]) / 2
    areas: list[list[int]] = []

    def serves(cells: list[int]) -> bool:
        return may_have_level(np.concatenate([in_cell[one] for one in cells]), capped, holders, min_farms)

    def pool(cells: Integers) -> list[int]:
        """Make areas of these cells, and give those that are left over."""
        left = cells.tolist() if len(cells) == 1 else [one for half in _halves(centres, cells) for one in pool(half)]
        if left and serves(left):
            areas.append(left)
            return []
        return left

    left = pool(np.arange(len(boxes)))
    while left and areas:
        nearest = np.hypot(*(centres[[one[0] for one in areas]] - centres[left].mean(axis=0)).T).argmin()
        left += areas.pop(nearest)
        if serves(left):
            areas.append(left)
            left = []
    area_of_cell = np.full(len(boxes), -1)
    for number, cells in enumerate(sorted(areas, key=min)):
        area_of_cell[cells] = number
    return area_of_cell


def _halves(centres: Floats, cells: Integers) -> tuple[Integers, Integers]:
    """Either side of the coarsest line between them, so that areas follow the lines that cells do."""
    own = centres[cells]
    least, most = own.min(axis=0), own.max(axis=0)
    step = 2.0 ** np.ceil(np.log2((most - least).max()) + 1)
    while not (crossed := least // step != most // step).any():
        step /= 2
    axis = int(((most - least) * crossed).argmax())
    below = own[:, axis] // step < most[axis] // step
    return cells[below], cells[~below]


def mean_roots(area_of_cell: Integers, cell_of_farm: Integers, capped: Floats) -> tuple[Floats, Integers]:
    """For each area: the mean root, and the farms that it is over."""
    area_of_farm = np.r_[area_of_cell, -1][cell_of_farm] + 1
    farms = np.bincount(area_of_farm, minlength=area_of_cell.max() + 2)[1:]
    return np.bincount(area_of_farm, np.sqrt(capped), len(farms) + 1)[1:] / np.maximum(farms, 1), farms


def level_rows(boxes: Floats, species: str, area_of_cell: Integers, steps: Integers) -> pd.DataFrame:
    """One species' part of a release's `levels`, from each area's step."""
    area = area_of_cell[area_of_cell >= 0]
    table = pd.DataFrame(boxes[area_of_cell >= 0], columns=BOUNDS).assign(species=species, area=area + 1)
    return table.assign(level_from=LEVEL_LADDER[steps[area]], level_below=LEVEL_LADDER[steps[area] + 1])
