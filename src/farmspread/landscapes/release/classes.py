"""Herd sizes as classes between round numbers, each of which holds enough farms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.landscapes.release.holders import Holders
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS

# The only bounds that a class can have. The first class is "none", and no other is a single size.
LADDER = np.array([0, 1, 5, *(step * 10**power for power in range(9) for step in (10, 15, 20, 30, 50, 70))], float)
SIZE_COLUMNS = ["species", "from", "below", "farms"]


def class_of(heads: Floats, starts: Floats) -> Integers:
    """Among classes that begin at `starts`. Part of an animal counts as one."""
    return np.maximum(np.searchsorted(starts, np.where(heads > 0, np.maximum(heads, 1), 0), "right") - 1, 0)


def top_code(heads: Floats, holders: Holders, min_farms: int) -> float:
    """The highest bound that `min_farms` holders reach, or 0. Nothing published tells larger herds from it."""
    order = np.argsort(-heads, kind="stable")
    needed = holders.needed(order, min_farms)
    return float(LADDER[class_of(heads[order[needed - 1]], LADDER)]) if needed <= len(order) else 0.0


def size_classes(heads: Floats, holders: Holders, min_farms: int) -> list[tuple[float, float, int]]:
    """One species' classes over the whole region, as from, below and farms.

    They are gathered from the top down, and the top one is open. A bound follows the data only if enough holders lie
    next to it.
    """
    rung_of = class_of(heads, LADDER[:-1])
    in_rung = holders.counts(rung_of, len(LADDER) - 1)
    found: list[tuple[float, float, int]] = []
    below, held = np.nan, np.empty(0, np.int64)
    for rung in np.flatnonzero(in_rung[1:])[::-1] + 1:
        if found and not len(held) and in_rung[rung] >= min_farms:
            below = LADDER[rung + 1]
        held = np.r_[held, np.flatnonzero(rung_of == rung)]
        if holders.count(held) >= min_farms:
            found.append((LADDER[rung], below, len(held)))
            below, held = LADDER[rung], held[:0]
    if not found:
        return [(0.0, 1.0, len(heads))]
    if len(held):
        found[-1] = (1.0, found[-1][1], found[-1][2] + len(held))
    if in_rung[0] >= min_farms:
        found.append((0.0, 1.0, int((rung_of == 0).sum())))
    elif in_rung[0]:
        found[-1] = (0.0, found[-1][1], found[-1][2] + int((rung_of == 0).sum()))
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


def scores_of_farms(herds: Mapping[str, Floats], sizes: pd.DataFrame, farms: int) -> Floats:
    """With a column for each species."""
    species = by_species(sizes)
    scores = np.empty((farms, len(species)))
    for column, (name, own) in enumerate(species.items()):
        scores[:, column] = size_scores(own)[class_of(herds[name], own["from"].to_numpy())]
    return scores


def herd_table(cells: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """One area for the whole region, with a row for each class of the first species.

    It repeats `sizes`. Classes for smaller areas could be subtracted from the region's, and so single farms out.
    """
    area = {edge: cells[edge].min() if edge.endswith("min") else cells[edge].max() for edge in BOUNDS}
    ranges, farms = {}, np.array([cells["farms"].sum()])
    for number, (name, own) in enumerate(by_species(sizes).items()):
        ranges[f"{name}_from"] = own["from"].min() if number else own["from"].to_numpy()
        ranges[f"{name}_below"] = own["below"].iloc[-1] if number else own["below"].to_numpy()
        farms = farms if number else own["farms"].to_numpy()
    return pd.DataFrame(area | ranges | {"farms": farms})


def variation_step(farms: int) -> float | None:
    """The step in which `stock_variation` is published, if it is. One farm moves it by about 6 / `farms` at most."""
    return next((step for step in (0.02, 0.05, 0.1) if step * farms >= 20), None)


def coarse_variation(variation: float | None, farms: int) -> float | None:
    step = variation_step(farms)
    return None if variation is None or step is None else round(round(variation / step) * step, 2)


def stock_variation(herds: Mapping[str, Floats], sizes: pd.DataFrame, farms: int) -> float | None:
    """How far large herds of different species go together, before it is rounded."""
    scores = scores_of_farms(herds, sizes, farms)
    stock = scores.sum(axis=1)
    return float(stock.std() / stock.mean()) if scores.any(axis=0).sum() > 1 else None


def count_unstocked(herds: Mapping[str, Floats], farms: int) -> int:
    return int((sum(herds.values(), np.zeros(farms)) == 0).sum())
