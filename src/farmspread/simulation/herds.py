"""Sus and Tran species by species, for runs in which changes, batches or vaccination alter them."""

import numpy as np

from farmspread.engine.compile import Record
from farmspread.engine.simulate.records import Batches, Herds
from farmspread.landscapes.aggregate import LEAST_LOG
from farmspread.model.farms import Floats
from farmspread.model.scenario import Scenario
from farmspread.simulation.batches import largest_scales
from farmspread.simulation.layout import Layout
from farmspread.simulation.rates import log_heads, size_shares, species_parts

NO_HERDS = Herds(np.zeros((0, 2, 0, 0)), np.zeros((2, 0, 0)), np.zeros((2, 0)), np.zeros((0, 0)), LEAST_LOG)
VARYING_VACCINE = np.zeros((0, 2)), np.zeros(0)


def build_herds(layout: Layout, scenarios: list[Scenario], batches: Batches) -> Herds:
    """Each of the scenarios gives one set of values. No change can alter a power."""
    found = [species_parts(layout.landscape, scenario) for scenario in scenarios]
    parts, powers = np.array([own for own, _ in found]).take(layout.rows, 2), found[0][1].take(layout.rows, 1)
    logs = log_heads(layout.landscape, scenarios[0])
    logs = logs.take(layout.rows, 0) if logs.size else logs
    largest = parts * size_shares(logs, largest_scales(batches)[:, None]) ** powers if batches.used else parts
    return Herds(parts, powers, largest.sum(axis=3).max(axis=0), logs, LEAST_LOG)


def steady_vaccine(herds: Herds, heads: Floats, vaccine: Record) -> tuple[Floats, Floats]:
    """Each farm's shares and doses, worked out once for herds and a vaccine that never change."""
    [parts], left = herds.parts, 1 - vaccine["efficacy"]
    vaccinated = vaccine["species"] >> np.arange(parts.shape[2]) & 1
    kept = size_shares(herds.logs, left) ** herds.powers * (left > 0)
    whole, less = parts.sum(axis=2), (parts * np.where(vaccinated, kept, 1)).sum(axis=2)
    shares = np.divide(less, whole, out=np.ones_like(whole), where=whole > 0)
    return np.ascontiguousarray(shares.T), (heads * vaccinated).sum(axis=1) if heads.shape[1] else np.ones(len(heads))
