"""A differentially private release. Two registers are neighbours if one has a farm that the other lacks.

The farms are read only through `Budget.measure`. All else is worked out from its noisy counts and the public extent.
"""

import dataclasses
import math

import numpy as np
import pandas as pd

from farmspread.landscapes.allot import allot
from farmspread.landscapes.release import curve
from farmspread.landscapes.release.cells import FINEST_KM, divide
from farmspread.landscapes.release.classes import class_of, size_table
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError
from farmspread.model.release import BOUNDS, Release

_SHARES = {"total": 0.03, "coarse cells": 0.17, "fine cells": 0.45, "herds": 0.2, "clustering": 0.15}
_LADDER = np.array([0, 1, *(step * 10**power for power in range(1, 8) for step in (1, 3))], float)
# The mean count that a cell should have, in scales of its noise.
_COARSE_SIGNAL, _FINE_SIGNAL = 12, 2.5
_MOST_COARSE_CELLS = 40_000


class Budget:
    """Spends epsilon through OpenDP's discrete Laplace mechanism, whose noise cannot be seeded."""

    def __init__(self, epsilon: float, has_herds: bool) -> None:
        try:
            import opendp.prelude
        except ImportError:
            raise InputError("--epsilon needs OpenDP. Install it with: pip install 'farmspread[privacy]'") from None
        self._dp = opendp.prelude
        self._dp.enable_features("contrib")
        shares = {part: share for part, share in _SHARES.items() if has_herds or part != "herds"}
        self.parts = {part: epsilon * share / sum(shares.values()) for part, share in shares.items()}
        self.spent = dict.fromkeys(self.parts, 0.0)

    def measure(self, part: str, counts: Integers, sensitivity: int = 1, share: float = 1.0) -> Floats:
        """`sensitivity` is the most that one farm can change the counts, in sum. It costs `share` of the part."""
        dp = self._dp
        space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l1_distance(T="i64")
        mechanism = dp.m.make_laplace(*space, scale=(1 + 1e-9) * sensitivity / (share * self.parts[part]))
        self.spent[part] += mechanism.map(sensitivity)
        assert self.spent[part] <= self.parts[part]
        return np.array(mechanism(counts.tolist()), np.float64)


def private_release(farms: Farms, extent: Floats, epsilon: float, min_farms: int) -> Release:
    """Farms outside `extent`, the public bounds in km, are left out."""
    places = np.column_stack([farms.x_km, farms.y_km])
    inside = ((extent[:2] <= places) & (places < extent[2:])).all(axis=1)
    budget, places = Budget(epsilon, bool(farms.herds)), places[inside]
    rough_total = max(budget.measure("total", np.array([len(places)]))[0], 1.0)
    cells = _merged(*_noisy_cells(places, extent, rough_total, budget, min_farms), extent, min_farms)
    total = int(cells["farms"].sum())
    sizes, unstocked = _noisy_herds({name: farms.herds[name][inside] for name in sorted(farms.herds)}, total, budget)
    made = Release(cells, _herd_rows(cells, sizes), pd.DataFrame(), sizes, unstocked, None, min_farms, farms.crs)
    return dataclasses.replace(made, clustering=_noisy_curve(places, cells, budget), budget=budget.parts)


def _adding_up(noisy: Floats, total: float) -> Floats:
    """The nearest whole numbers from 0 with this total. Taking the same off each is what empties the empty cells."""
    falling = np.sort(noisy)[::-1]
    excess = ((np.cumsum(falling) - total) / np.arange(1, len(noisy) + 1)).max()
    none = np.zeros(len(noisy))
    return allot(np.array([total]), none.astype(int), none, none + np.inf, np.maximum(noisy - excess, 0))


def _noisy_cells(
    places: Floats, extent: Floats, total: float, budget: Budget, min_farms: int
) -> tuple[Floats, Integers]:
    """An adaptive grid (Qardaji, Yang and Li 2013): each coarse cell is halved as often as its noisy count bears."""
    coarse_epsilon, fine_epsilon = budget.parts["coarse cells"], budget.parts["fine cells"]
    wanted, sides = np.clip(total * coarse_epsilon / _COARSE_SIGNAL, 4, _MOST_COARSE_CELLS), extent[2:] - extent[:2]
    side = max(2.0 ** round(math.log2(max(math.sqrt(sides.prod() / wanted), sides.max() / wanted))), FINEST_KM)
    corner = np.floor(extent[:2] / side)
    shape = (np.ceil(extent[2:] / side) - corner).astype(int)
    within = places / side - corner
    coarse = within[:, 0].astype(int) * shape[1] + within[:, 1].astype(int)
    noisy = budget.measure("coarse cells", np.bincount(coarse, minlength=shape.prod()))

    bearable = np.maximum(noisy * min(fine_epsilon / _FINE_SIGNAL, 1 / min_farms), 1)
    halvings = np.minimum(np.rint(np.log2(bearable)), 2 * math.log2(side / FINEST_KM)).astype(int)
    across, up = 2 ** ((halvings + 1) // 2), 2 ** (halvings // 2)
    first = np.cumsum(across * up) - across * up
    parent = np.repeat(np.arange(len(noisy)), across * up)
    column, row = ((within[:, axis] % 1 * parts[coarse]).astype(int) for axis, parts in enumerate((across, up)))
    fine = budget.measure("fine cells", np.bincount(first[coarse] + column * up[coarse] + row, minlength=len(parent)))

    trust = fine_epsilon**2 / (across * up)  # each level is weighted by the inverse of its variance
    both = (coarse_epsilon**2 * noisy + trust * np.bincount(parent, fine)) / (coarse_epsilon**2 + trust)
    trust_in_sum = 1 / (1 / (coarse_epsilon**2 + trust)).sum()
    total = np.average([total, both.sum()], weights=[budget.parts["total"] ** 2, trust_in_sum])
    totals = _adding_up(both, max(round(total), min_farms))

    steps = side / np.column_stack([across, up])[parent]
    low = (corner + np.column_stack(np.divmod(parent, shape[1]))) * side
    low += np.column_stack(np.divmod(np.arange(len(parent)) - first[parent], up[parent])) * steps
    inside = ((low < extent[2:]) & (low + steps > extent[:2])).all(axis=1)
    parts = np.split(fine[inside], np.flatnonzero(np.diff(parent[inside])) + 1)
    counts = np.concatenate([_adding_up(own, one) for own, one in zip(parts, totals, strict=True)])
    return np.c_[low, low + steps][inside], counts.astype(np.int64)


def _merged(boxes: Floats, counts: Integers, extent: Floats, min_farms: int) -> pd.DataFrame:
    """Cells with at least `min_farms` by their noisy counts, cut to the extent."""
    boxes = np.repeat(boxes, counts, axis=0)
    finest = (boxes[:, 2:] - boxes[:, :2]).min(axis=1)
    low, high = (
        np.clip(edges, extent[:2], np.nextafter(extent[2:], -np.inf)) for edges in (boxes[:, :2], boxes[:, 2:])
    )
    division = divide(np.random.default_rng().uniform(low, high), min_farms, np.inf, finest)
    cells = np.clip(division.cells, np.tile(extent[:2], 2), np.tile(extent[2:], 2))
    return pd.DataFrame(cells, columns=BOUNDS).assign(farms=np.bincount(division.cell_of_farm))


def _noisy_herds(herds: dict[str, Floats], total: int, budget: Budget) -> tuple[pd.DataFrame, int]:
    """Each species' classes, and the farms with no animals."""
    if not herds:
        return size_table({}), total
    share, classes = 0.9 / len(herds), {}
    scale = 1 / (share * budget.parts["herds"])
    for name, heads in herds.items():
        noisy = budget.measure(
            "herds", np.bincount(class_of(heads, _LADDER[:-1]), minlength=len(_LADDER) - 1), 1, share
        )
        # Noise alone would put a few farms in each class of giant herds.
        clear = np.flatnonzero(noisy > 7 * scale)
        top = int(clear[-1] if len(clear) else noisy[:8].argmax())
        top += bool(0 < top < len(noisy) - 1 and noisy[top + 1] > 2 * scale)
        counts = _adding_up(noisy[: top + 1], total)
        classes[name] = [(_LADDER[k], _LADDER[k + 1], int(count)) for k, count in enumerate(counts) if count]
    unstocked = budget.measure("herds", np.array([(sum(herds.values(), np.zeros(1)) == 0).sum()]), 1, 0.1)[0]
    return size_table(classes), int(min(unstocked, total)) * bool(unstocked > 20 / budget.parts["herds"])


def _herd_rows(cells: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """One area for the whole region, with a row for each class of the first species."""
    area = {edge: cells[edge].min() if edge.endswith("min") else cells[edge].max() for edge in BOUNDS}
    ranges, farms = {}, np.array([cells["farms"].sum()])
    for number, (name, own) in enumerate(sizes.groupby("species", sort=False)):
        ranges[f"{name}_from"] = own["from"].min() if number else own["from"].to_numpy()
        ranges[f"{name}_below"] = own["below"].max() if number else own["below"].to_numpy()
        farms = farms if number else own["farms"].to_numpy()
    return pd.DataFrame(area | ranges | {"farms": farms})


def _noisy_curve(places: Floats, cells: pd.DataFrame, budget: Budget) -> pd.DataFrame:
    from scipy.spatial import cKDTree

    total, crowding = cells["farms"].sum(), np.median(np.repeat(curve.crowding(cells), cells["farms"]))
    rings = int(np.clip(math.log2(max(total * budget.parts["clustering"], 1) / 60), 1, 4))
    reach = max(2.0 ** round(math.log2(curve.typical_side_km(cells) / 1.5)), curve.STEP_KM * 2 ** (rings - 1))
    edges = np.r_[0, reach / 2.0 ** np.arange(rings)[::-1]]
    pairs = cKDTree(places).query_pairs(reach, output_type="ndarray")
    ring = np.searchsorted(edges, np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T), "right") - 1
    areas, density = np.pi * np.diff(edges**2), np.empty(rings)
    for number, area in enumerate(areas):
        most = math.ceil(5 * crowding * area) + 3
        count = np.array([capped_neighbours(pairs[ring == number], len(places), most)])
        density[number] = max(budget.measure("clustering", count, 2 * most, 1 / rings)[0], 0) / total / area
    return curve.curve_table(np.zeros(rings), np.full(rings, "farms"), edges[:-1], edges[1:], density)


def capped_neighbours(pairs: Integers, farms: int, most: int) -> int:
    """The sum of all farms' neighbours, if none has over `most`. One farm changes it by at most twice `most`.

    It is the greatest flow through two copies of the farms (Kasiviswanathan, Nissim, Raskhodnikova and Smith 2013).
    """
    from scipy.sparse import csgraph, csr_array

    each, source, sink = np.arange(farms), 2 * farms, 2 * farms + 1
    tails = np.r_[np.full(farms, source), farms + each, pairs[:, 0], pairs[:, 1]]
    heads = np.r_[each, np.full(farms, sink), farms + pairs[:, 1], farms + pairs[:, 0]]
    capacities = np.r_[np.full(2 * farms, most), np.ones(2 * len(pairs))].astype(np.int32)
    graph = csr_array((capacities, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
    return int(csgraph.maximum_flow(graph, source, sink).flow_value)
