"""A landscape in the engine's order. On cells, every farm of a row stands at the cell's centre."""

from dataclasses import dataclass

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.tree import build_tree
from farmspread.model.arguments import argument
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms, Integers
from farmspread.model.messages import InputError


@dataclass(frozen=True, eq=False)
class Layout:
    """`rows[k]` is the landscape's row for the engine's farm k."""

    landscape: Farms | Cells
    nodes: Array
    places: Array
    rows: Integers

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def farms(self) -> Farms | None:
        """The farms with their ids, if they are known."""
        return self.landscape.members if isinstance(self.landscape, Cells) else self.landscape

    def numbers(self) -> Integers:
        """The engine's number for each of `farms`. On cells it is one of the farms in its cell and class."""
        numbers = np.empty(len(self), np.int64)
        if isinstance(self.landscape, Farms):
            numbers[self.rows] = np.arange(len(self))
        elif self.landscape.members is not None and self.landscape.member_rows is not None:
            order = self.landscape.members.canonical_order
            by_row = order[np.argsort(self.landscape.member_rows[order], kind="stable")]
            numbers[by_row] = np.argsort(self.rows, kind="stable")
        return numbers

    def known_farms(self, need: str) -> Farms:
        if self.farms is None:
            raise InputError(
                f"{self.landscape.source.name} holds cells, which have no farm ids for {need}. "
                f"Give the farms themselves with {argument('cell_km')}, or leave that out."
            )
        return self.farms


def lay_out(landscape: Farms | Cells) -> Layout:
    if isinstance(landscape, Farms):
        rows = landscape.canonical_order
        x_km, y_km = landscape.x_km[rows], landscape.y_km[rows]
        shrink = np.ones(len(rows)) if landscape.map_scale is None else 1 / landscape.map_scale[rows]
    else:
        herds = [landscape.herds[name] for name in sorted(landscape.herds)]
        order = np.lexsort([landscape.farms, *herds, landscape.classes.astype(str), landscape.cell_of_row])
        rows = np.repeat(order, landscape.farms[order])
        x_km, y_km = ((index[rows] + 0.5) * landscape.cell_km for index in (landscape.column, landscape.row))
        shrink = np.ones(len(rows))
    nodes, places, order = build_tree(x_km, y_km, shrink)
    return Layout(landscape, nodes, places, rows[order])
