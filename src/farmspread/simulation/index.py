"""The engine's index of a landscape: the costly part of a model, which depends on species and kernel alone."""

from typing import NamedTuple

import numpy as np

from farmspread.engine.cell_kernel import NO_CELLS, tabulate
from farmspread.engine.compile import Array
from farmspread.engine.kernel import SHAPES, Bounds, Formula, bound_kernel
from farmspread.engine.picking import Proposals
from farmspread.engine.proposals import build_proposals
from farmspread.engine.space import NO_ROUTES, Routes, Space
from farmspread.model.cells import Cells
from farmspread.model.detours import Detours
from farmspread.model.messages import InputError
from farmspread.model.scenario import Scenario
from farmspread.model.settings.kernel import UK2001_FLAT_KM, UK2001_POLYNOMIAL, UK2001_REACH_KM, Kernel
from farmspread.simulation.layout import Layout
from farmspread.simulation.rates import Rates, farm_rates, mean_heads


class Index(NamedTuple):
    """Built for a kernel of height 1, so that scenarios that differ in height share it, and their luck."""

    space: Space
    proposals: Proposals
    tran: Array
    heads: Array
    kept: Array
    susceptible: int

    @property
    def nbytes(self) -> int:
        arrays = (*self.proposals[:-1], self.tran, self.heads, self.kept, self.space.sus_before, *self.space.cells[1:])
        return sum(array.nbytes for array in arrays) + self.space.bounds.high.nbytes

    def space_at(self, height: float) -> Space:
        space = self.space
        return space._replace(
            formula=space.formula._replace(height=height),
            bounds=Bounds(space.bounds.low * height, space.bounds.high * height),
            cells=space.cells._replace(mean=space.cells.mean * height, beyond=space.cells.beyond * height),
        )


def index_key(scenario: Scenario) -> str:
    return scenario.kernel.model_dump_json(exclude={"height"})


def build_index(
    layout: Layout, scenario: Scenario, routes: Routes, most: Array | None, frailty: Array | None = None
) -> Index:
    """If Sus and Tran vary during a run, `most` has their bounds. `frailty` multiplies Sus.

    Both are in the engine's order.
    """
    landscape = layout.landscape
    rates = Rates(*((own[layout.rows] for own in farm_rates(landscape, scenario)) if most is None else most))
    if not max(rates.sus.sum(), rates.tran.max(), scenario.kernel.height) < 1e30:
        raise InputError("Transmission rates pass 1e30 a day. Check the herd sizes, species and kernel.height.")
    formula = unit_formula(scenario.kernel)
    bounds, cells = bound_kernel(formula), NO_CELLS
    if isinstance(landscape, Cells):
        across = max(np.ptp(landscape.column), np.ptp(landscape.row)) + 1
        cells = tabulate(formula, bounds, landscape.cell_km, int(across))
    sus_before = np.r_[0.0, np.cumsum(rates.sus if frailty is None else rates.sus * frailty)]
    space = Space(layout.nodes, layout.places, sus_before, formula, bounds, cells, routes)
    heads = np.empty((len(layout), len(scenario.species)))
    for column, name in enumerate(scenario.species):
        heads[:, column] = mean_heads(landscape, name)[layout.rows]
    kept = (heads > 0) @ (1 << np.arange(heads.shape[1])) if scenario.species else np.full(len(layout), -1)
    return Index(space, build_proposals(space), rates.tran, heads, kept, int((np.diff(sus_before) > 0).sum()))


def unit_formula(kernel: Kernel) -> Formula:
    knots, values = np.array(kernel.distances_km or (), dtype=np.float64), kernel.relative_values
    if kernel.shape == "uk2001":
        values = np.array(UK2001_POLYNOMIAL)
        roots = np.roots(np.polyder(values))
        turns = np.sort(np.exp(roots[roots.imag == 0].real / 2))
        knots = np.r_[UK2001_FLAT_KM, turns[(turns > UK2001_FLAT_KM) & (turns < UK2001_REACH_KM)], UK2001_REACH_KM]
    return Formula(SHAPES.index(kernel.shape), 1.0, float(kernel.scale_km), float(kernel.exponent or 0), knots, values)


def build_routes(layout: Layout, detours: Detours | None) -> Routes:
    if detours is None:
        return NO_ROUTES
    numbers = layout.numbers()
    senders, receivers = numbers[detours.senders], numbers[detours.receivers]
    order = np.argsort(senders * len(layout) + receivers)
    start = np.r_[0, np.cumsum(np.bincount(senders, minlength=len(layout)))]
    targets, km = receivers[order].astype(np.int32), detours.km[order].astype(np.float32)
    return Routes(True, float(detours.radius_km), float(detours.far_factor), start, targets, km)
