"""Run as a program, this compiles the plain simulator and nothing else. See `head_start.py`."""

import gc
import os

import numpy as np

from farmspread.engine import picking, tree
from farmspread.engine.cell_kernel import NO_CELLS
from farmspread.engine.kernel import Bounds
from farmspread.engine.simulate.memory import Wanted, run_chunk
from farmspread.engine.simulate.records import Model
from farmspread.engine.space import NO_ROUTES, Space
from farmspread.model.calendar import calendar_for
from farmspread.model.farms import Farms
from farmspread.model.scenario import Scenario
from farmspread.simulation.batches import NO_BATCHES
from farmspread.simulation.herds import NO_HERDS
from farmspread.simulation.index import Index, unit_formula
from farmspread.simulation.layout import Layout
from farmspread.simulation.regimes import list_regimes
from farmspread.simulation.traffic import build_traffic
from farmspread.simulation.translate import Parts, build_model


def stand_in_model() -> Model:
    """One with the types of any plain model, made without compiled code. It cannot be run."""
    scenario, one, rows = Scenario.from_dict({}), np.zeros(1), np.zeros(1, np.int64)
    farms = Farms(np.array(["a"], object), one, one, dict.fromkeys(scenario.species, one))
    layout = Layout(farms, np.zeros(1, tree.NODE), np.zeros(1, tree.PLACE), rows)
    table = np.zeros((1, 1))
    space = Space(
        layout.nodes, layout.places, one, unit_formula(scenario.kernel), Bounds(one, table), NO_CELLS, NO_ROUTES
    )
    entries, lists, spans, guide = (
        np.zeros(1, kind) for kind in (picking.ENTRY, picking.LIST, picking.SPAN, np.uint32)
    )
    index = Index(space, picking.Proposals(entries, lists, spans, guide, 0.0), one, table, rows, 0)
    parts, calendar = (
        Parts(layout, index, NO_HERDS, NO_BATCHES, build_traffic(layout, None), None),
        calendar_for(scenario),
    )
    return build_model(parts, scenario, list_regimes(scenario, calendar), calendar, 0.0)


if __name__ == "__main__":
    gc.disable()  # the process is short-lived
    run_chunk(stand_in_model(), 0, np.arange(0), Wanted(), np.zeros(1, np.bool_))
    os._exit(0)  # without tidying away all that compiling made
