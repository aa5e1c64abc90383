"""What a summary says of the landscape that was simulated."""

import numpy as np

from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape, members_of
from farmspread.model.release import USUAL_MIN_FARMS
from farmspread.model.scenario import Scenario
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import mean_heads


def describe_landscape(prepared: Prepared, scenario: Scenario) -> dict[str, object]:
    landscape, first = prepared.landscape, prepared.members[0]
    rows = prepared.layout().rows
    about: dict[str, object] = {
        "name": landscape.source.name,
        "kind": "cells" if isinstance(landscape, Cells) else "ensemble" if isinstance(landscape, Ensemble) else "farms",
        "farms": prepared.farms,
        "animals": {name: float(mean_heads(first, name)[rows].sum()) for name in scenario.species},
        "crs": landscape.crs,
        "landscapes": len(prepared.members),
        "movements": prepared.movements is not None,
        "stocking": prepared.stocking is not None,
        "detours": prepared.detours and prepared.detours.rule,
        "confidential": _shows_farms(landscape),
    }
    if isinstance(landscape, Cells):
        about |= {"cell_km": landscape.cell_km, "classes": len(set(landscape.classes))}
    return about


def _shows_farms(landscape: Landscape) -> bool:
    """An ensemble does if its farms stand still, as when only the herds of a register are shuffled."""
    if isinstance(landscape, Cells):
        return bool(landscape.farms.min() < USUAL_MIN_FARMS)
    members = members_of(landscape)
    return np.array_equal(members[0].x_km, members[-1].x_km) and not getattr(landscape, "area_of_farms", ())
