"""Every feature of the engine, compared statistically with the brute-force simulator.

A difference of over 4.5 standard errors fails. Among the 5,000 or so comparisons here, chance alone would give one
about 3 times in 100, and the seeds are fixed. `make test-slow` repeats them with ten times the brute-force runs.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import farmspread as fs
from farmspread.model.detours import Detours
from farmspread.simulation import translate
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.workers import Workers
from tests.brute_force import BruteForce
from tests.small_worlds import scenario, valley

LIMIT = 4.5
ENGINE_RUNS = 20_000
FARMS = valley()
# Lively enough for control to have work to do.
CLOCKS = {
    "daily": scenario("tildesley2010", kernel__height=0.9, seeding__farms=2),
    "continuous": scenario("werkman2016", kernel__height=0.17, seeding__farms=2),
}

NO_TRACING = {"control.dangerous_contacts.enabled": False}
TRACING = {"control.dangerous_contacts.enabled": True}
RING = {"control.ring_cull.radius_km": 1.5, "control.ring_cull.farms_per_day": 2}
VACCINE = {"control.vaccination.radius_km": 5, "control.vaccination.doses_per_day": 300}
VACCINE |= {"control.vaccination.start_delay_days": 1, "control.vaccination.immunity_delay_days": 2}
ZONES = {
    "control.zones.inner": {"radius_km": 1, "duration_days": 12, "spread_factor": 0.3, "report_after_days": 1},
    "control.zones.outer": {"radius_km": 3, "duration_days": 6, "spread_factor": 0.7},
}
CURVE = {"disease.infectiousness_curve": [0, 0, 0, 0.2, 0.2, 0.4, 0.8, 2, 1.5], "disease.after_report_factor": 0.3}
MOVING = {"kernel.scale_km": 0.7, "movements.infectious_chance": 0.7, "movements.exposed_chance": 0.2}
FOLLOW = {"control.movement_tracing": {"enabled": True, "success": 0.7, "delay_days": 1}}
BAN = {"control.standstill": {"enabled": True, "delay_days": 1, "duration_days": 14, "compliance": 0.8}}

# name: (settings, how it is run)
FEATURES = {
    "farms": (NO_TRACING, {}),
    "homogeneous cells": (NO_TRACING, {"cell_km": 2, "classes": "none"}),
    "heterogeneous cells": (NO_TRACING, {"cell_km": 3, "classes": "size"}),
    "gamma periods, cut short": (
        NO_TRACING | {"disease.periods": "gamma", "disease.gamma_shape": 2, "max_days": 25},
        {},
    ),
    "bumpy kernel, no species": (
        NO_TRACING
        | {"species": {}, "kernel": {"shape": "table", "distances_km": [0, 1, 2, 4], "values": [0.02, 0, 0.03, 0]}},
        {},
    ),
    "dangerous contacts": (TRACING | {"seeding.farms": 3, "seeding.within_km": 1.0}, {}),
    "ring culling": (NO_TRACING | RING, {}),
    "no delays": (TRACING | RING | {"control.ring_cull.delay_days": 0, "control.dangerous_contacts.delay_days": 0}, {}),
    "vaccination": (NO_TRACING | VACCINE, {}),
    "all or nothing, to kill, short of stock": (
        TRACING
        | VACCINE
        | {"control.vaccination": {"mode": "all-or-nothing", "efficacy": 0.7, "to_kill": True, "stock": 1500}}
        | {"control.vaccination.inner_radius_km": 1},
        {},
    ),
    "all controls on cells": (TRACING | RING | VACCINE, {"cell_km": 2, "classes": "size"}),
    "zones and a late first report": (NO_TRACING | ZONES | {"disease.first_report_delay_days": 6}, {}),
    "infectiousness curve": (NO_TRACING | CURVE, {}),
    "crowded farms": (TRACING | VACCINE | CURVE | ZONES | {"kernel.scale_km": 2}, {"crowded": True}),
    "detours": (TRACING, {"detours": True}),
    "recorded movements, traced": (NO_TRACING | MOVING | FOLLOW, {"movements": "recorded"}),
    "movement rates, standstill": (
        NO_TRACING | MOVING | BAN | {"movements.stop_at_report": True},
        {"movements": "rates"},
    ),
    "regional rates, zone standstill, culled on tracing": (
        NO_TRACING
        | MOVING
        | ZONES
        | BAN
        | FOLLOW
        | {"control.standstill.where": "zones", "control.movement_tracing.action": "cull"},
        {"movements": "regions"},
    ),
}


def make_movements(kind, daily):
    """For the engine, and for brute force."""
    random, size = np.random.default_rng(3), len(FARMS)
    if kind == "regions":
        table = pd.DataFrame({"from": ["west", "west", "east"], "to": ["east", "west", "west"], "per_day": [2, 1, 4]})
        rows = []
        for sender, receiver, total in table.to_numpy():
            senders, receivers = (np.flatnonzero(FARMS.regions == name) for name in (sender, receiver))
            each = total / len(senders) / (len(receivers) - (sender == receiver))
            rows += [(one, other, each) for one in senders for other in receivers if one != other]
        return fs.read_movements(table), rows
    senders = random.integers(size, size=100 if kind == "rates" else 300)
    receivers = (senders + random.integers(1, size, len(senders))) % size
    if kind == "rates":
        column = {"per_day": random.random(len(senders)) * 0.2}
    else:
        column = {"day": np.r_[0, random.integers(40, size=299) + (0 if daily else random.random(299))]}
    table = pd.DataFrame({"from": FARMS.ids[senders], "to": FARMS.ids[receivers], **column})
    return fs.read_movements(table), list(zip(senders.tolist(), receivers.tolist(), *column.values(), strict=True))


def make_detours():
    """Within 4 km, routes are longer one way than the other and some are missing. Past it, all are 30% longer."""
    random = np.random.default_rng(4)
    straight = np.hypot(FARMS.x_km[:, None] - FARMS.x_km, FARMS.y_km[:, None] - FARMS.y_km)
    senders, receivers = np.nonzero((straight <= 4) & (random.random(straight.shape) < 0.7))
    km = (straight[senders, receivers] + 0.01) * random.choice([1.1, 2, 1e6], len(senders), p=[0.6, 0.3, 0.1])
    distances = np.where(straight > 4, 1.3 * straight, straight)
    distances[senders, receivers] = km
    listed = np.where(km > 1e3, np.inf, km).astype(np.float32)
    return Detours(senders.astype(np.int32), receivers.astype(np.int32), listed, 4.0, 1.3), distances


def disagreements(chosen, how, brute_runs, brute_scenario=None):
    landscape = (
        fs.aggregate(FARMS, how["cell_km"], classes=how["classes"], scenario=chosen) if "cell_km" in how else FARMS
    )
    movements, rows = (
        make_movements(how["movements"], chosen.disease.clock == "daily") if "movements" in how else (None, ())
    )
    detours, distances = make_detours() if "detours" in how else (None, None)
    prepared = Prepared(landscape, movements, detours)
    [outcome] = run_replicates(prepared, [chosen], range(ENGINE_RUNS), 1, Workers(1), Keep(risk=True))
    rates = how.get("movements") != "recorded"
    brute = BruteForce(FARMS, brute_scenario or chosen, how.get("cell_km"), how.get("classes"), distances, rows, rates)
    runs, infected, culled = brute.simulate(brute_runs, 2)
    assert outcome.runs["infected"].mean() > 4, "too little spreads for a comparison to tell anything"

    found = {}
    for name in runs:
        ours, theirs = outcome.runs[name], runs[name]
        error = np.sqrt(max(ours.var(), theirs.var()) * (1 / len(ours) + 1 / len(theirs)))
        found[name] = (ours.mean() - theirs.mean()) / (error + 1e-9)
    for name in ("infected", "duration_days"):
        found[f"distribution of {name}"] = stats.norm.isf(stats.ks_2samp(outcome.runs[name], runs[name]).pvalue / 2)
    risk = outcome.risk()
    for name, hits in (("p_infected", infected), ("p_culled", culled)):
        if "cell_km" in how:
            cell = landscape.cell_of_row[landscape.member_rows]
            hits = hits @ np.eye(cell.max() + 1)[cell] / np.bincount(cell)
        # p(1 - p) bounds the variance of a share, and the 1 / n covers the skew of small counts.
        p = risk[name].to_numpy()
        error = np.sqrt((p * (1 - p) + 1 / brute_runs) * (1 / brute_runs + 1 / ENGINE_RUNS))
        found |= {f"{name} of place {k}": z for k, z in enumerate((p - hits.mean(axis=0)) / error)}
    return {name: round(float(z), 1) for name, z in found.items() if abs(z) > LIMIT}


@pytest.mark.parametrize("brute_runs", [300, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("feature", FEATURES)
def test_engine_agrees_with_brute_force(feature, clock, brute_runs, monkeypatch):
    settings, how = FEATURES[feature]
    if "crowded" in how:
        monkeypatch.setattr(translate, "CROWDED_ABOVE", 1.0)
    assert disagreements(CLOCKS[clock].with_settings(settings), how, brute_runs) == {}


@pytest.mark.parametrize("wrong", [{"kernel.height": 1.2}, {"control.ring_cull.farms_per_day": 1}])
def test_the_comparison_catches_a_planted_error(wrong):
    chosen = CLOCKS["daily"].with_settings(NO_TRACING | RING)
    assert disagreements(chosen, {}, 300, chosen.with_settings(wrong))
