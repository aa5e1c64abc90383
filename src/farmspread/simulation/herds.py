"""Sus and Tran species by species, for runs in which changes, batches or vaccination alter them."""

import numpy as np

from farmspread.engine.simulate.records import Batches, Herds
from farmspread.model.scenario import Scenario
from farmspread.simulation.batches import largest_scales
from farmspread.simulation.layout import Layout
from farmspread.simulation.rates import species_parts

NO_HERDS = Herds(np.zeros((0, 2, 0, 0)), np.zeros((2, 0, 0)), np.zeros((2, 0)))


def build_herds(layout: Layout, scenarios: list[Scenario], batches: Batches) -> Herds:
    """Each of the scenarios gives one set of values. No change can alter a power."""
    found = [species_parts(layout.landscape, scenario) for scenario in scenarios]
    parts, powers = np.array([own for own, _ in found]).take(layout.rows, 2), found[0][1].take(layout.rows, 1)
    largest = parts * largest_scales(batches)[:, None] ** powers if batches.used else parts
    return Herds(parts, powers, largest.sum(axis=3).max(axis=0))
