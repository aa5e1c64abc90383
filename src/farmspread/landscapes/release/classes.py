"""Herd sizes as classes between round numbers, each of which holds enough farms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS

# The only bounds that a class can have. The first class is "none", and no other is a single size.
LADDER = np.array([0, 1, 5, *(step * 10**power for power in range(9) for step in (10, 15, 20, 30, 50, 70))], float)
SIZE_COLUMNS = ["species", "from", "below", "farms"]


def class_of(heads: Floats, starts: Floats) -> Integers:
    """Among classes that begin at `starts`. Part of an animal counts as one."""
    return np.maximum(np.searchsorted(starts, np.where(heads > 0, np.maximum(heads, 1), 0), "right") - 1, 0)


def size_classes(heads: Floats, min_farms: int) -> list[tuple[float, float, int]]:
    """One species' classes over the whole region, as from, below and farms.

    They are gathered from the top down. A bound follows the data only if enough farms lie next to it, so the
    largest herds are left in an open class.
    """
    counts = np.bincount(class_of(heads, LADDER[:-1]), minlength=len(LADDER) - 1)
    if counts[1:].sum() < min_farms:
        return [(0.0, 1.0, len(heads))]
    found: list[tuple[float, float, int]] = []
    below, held = np.nan, 0
    for rung in range(len(counts) - 1, 0, -1):
        if not held and counts[rung] >= min_farms:
            below = LADDER[rung + 1]
        held += counts[rung]
        if held >= min_farms:
            found.append((LADDER[rung], below, held))
            below, held = LADDER[rung], 0
    if held:
        found[-1] = (1.0, found[-1][1], found[-1][2] + held)
    if counts[0] >= min_farms:
        found.append((0.0, 1.0, counts[0]))
    elif counts[0]:
        found[-1] = (0.0, found[-1][1], found[-1][2] + counts[0])
    if np.isnan(found[0][1]) and found[0][0] <= 1:  # this would say nothing at all, so give the order of magnitude
        found[0] = (found[0][0], 10 ** (np.floor(np.log10(max(heads.max(), 1))) + 1), found[0][2])
    return found[::-1]


def size_table(classes: Mapping[str, list[tuple[float, float, int]]]) -> pd.DataFrame:
    rows = [(name, *one) for name, own in classes.items() for one in own]
    return pd.DataFrame(rows, columns=SIZE_COLUMNS).astype(
        {"species": "str", "from": float, "below": float, "farms": np.int64}
    )


def by_species(sizes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): own for name, own in sizes.groupby("species", sort=False)}


def size_scores(classes: pd.DataFrame) -> Floats:
    """The square root of each class's typical herd, as a share of that for the species' mean herd.

    Risk grows with herd size, but for most diseases less than in proportion. The root is midway, and suits no
    disease in particular.
    """
    start, farms = classes["from"].to_numpy(), classes["farms"].to_numpy()
    below = np.where(classes["below"].isna(), 2 * start, classes["below"])
    typical = np.where(below > 1, (start + below) / 2, 0.0)
    return np.sqrt(typical * farms[typical > 0].sum() / max(typical @ farms, 1))


def classes_of_farms(herds: Mapping[str, Floats], sizes: pd.DataFrame, farms: int) -> tuple[Integers, Floats]:
    """Each farm's class and score in each species."""
    species = by_species(sizes)
    classes, scores = np.empty((farms, len(species)), np.int64), np.empty((farms, len(species)))
    for column, (name, own) in enumerate(species.items()):
        classes[:, column] = class_of(herds[name], own["from"].to_numpy())
        scores[:, column] = size_scores(own)[classes[:, column]]
    return classes, scores


def joint_classes(classes: Integers, scores: Floats, counts: Integers, min_farms: int) -> list[Integers]:
    """Divide one area's farms, each time where that best separates large from small.

    A joint class is each species' first class, then each species' last, then its farms.
    """
    found, waiting = [], [(np.arange(len(classes)), np.zeros_like(counts), counts - 1)]
    while waiting:
        farms, first, last = waiting.pop()
        split = _best_split(classes[farms], scores[farms], min_farms)
        if split is None:
            found.append(np.r_[first, last, len(farms)])
            continue
        species, start = split
        large, own = classes[farms, species] >= start, np.arange(len(counts)) == species
        waiting.append((farms[large], np.where(own, start, first), last))
        waiting.append((farms[~large], first, np.where(own, start - 1, last)))
    return found


def _best_split(classes: Integers, scores: Floats, min_farms: int) -> tuple[int, int] | None:
    farms, best, most = len(classes), None, 0.0
    if farms < 2 * min_farms:
        return None
    before, centred = np.arange(1, farms), scores - scores.mean(axis=0)
    for species in range(classes.shape[1]):
        order = np.argsort(classes[:, species], kind="stable")
        ranked = classes[order, species]
        allowed = (ranked[1:] > ranked[:-1]) & (before >= min_farms) & (farms - before >= min_farms)
        explained = (np.cumsum(centred[order], axis=0)[:-1] ** 2).sum(axis=1) / (before * (farms - before)) * allowed
        if explained.max() > most:
            place, most = explained.argmax(), explained.max()
            # In the middle of any gap, so that the bound marks no one farm's class.
            best = species, 1 if ranked[place] == 0 else int(ranked[place] + ranked[place + 1] + 1) // 2
    return best


def herd_table(areas: Floats, joint: list[list[Integers]], sizes: pd.DataFrame) -> pd.DataFrame:
    """From each area's joint classes."""
    rows, species = np.array([row for own in joint for row in own]), by_species(sizes)
    table = pd.DataFrame(np.repeat(areas, [len(own) for own in joint], axis=0), columns=BOUNDS)
    for column, (name, own) in enumerate(species.items()):
        table[f"{name}_from"] = own["from"].to_numpy()[rows[:, column]]
        table[f"{name}_below"] = own["below"].to_numpy()[rows[:, len(species) + column]]
    return table.assign(farms=rows[:, -1])
