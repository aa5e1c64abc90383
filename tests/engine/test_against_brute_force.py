"""Every feature of the engine, compared statistically with the brute-force simulator.

A difference of over 4.5 standard errors fails. Among the 5,000 or so comparisons here, chance alone would give one
about 3 times in 100, and the seeds are fixed. `make test-slow` repeats them with ten times the brute-force runs.
"""

import itertools

import pytest

from tests.engine.comparison import Comparison
from tests.small_worlds import scenario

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
LOGGED = {"species.cattle.herd_size": "log", "species.cattle.susceptibility_power": 1.2}
LOGGED |= {"species.cattle.transmissibility_power": 1.2}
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
    "vaccination, by the logarithm of herd size": (NO_TRACING | VACCINE | LOGGED, {}),
    "all or nothing, to kill, short of stock": (
        TRACING
        | VACCINE
        | {"control.vaccination": {"mode": "all-or-nothing", "efficacy": 0.7, "to_kill": True, "stock": 1500}}
        | {"control.vaccination.inner_radius_km": 1},
        {},
    ),
    "every queue, cut short": (
        TRACING
        | RING
        | VACCINE
        | MOVING
        | FOLLOW
        | {"control.movement_tracing.action": "cull", "control.culling.farms_per_day": 1, "max_days": 18}
        | {"control.vaccination": {"doses_per_day": 60, "to_kill": True, "stock": 1500}},
        {"movements": "rates"},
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
# The first 300 runs of this one infect a farm 101 times. Each of the next 19 sets of 300 does so 51 to 72 times, and
# the engine expects 65. So it keeps those runs and takes more.
LEAST_RUNS = {("movement rates, standstill", "daily"): 900}


@pytest.mark.parametrize(
    ("feature", "clock", "brute_runs"),
    [(feature, clock, 300) for feature, clock in zip(FEATURES, itertools.cycle(CLOCKS))]  # the clocks take turns
    + [pytest.param(feature, clock, 3000, marks=pytest.mark.slow) for feature in FEATURES for clock in CLOCKS],
)
def test_engine_agrees_with_brute_force(feature, clock, brute_runs):
    settings, how = FEATURES[feature]
    brute_runs = max(brute_runs, LEAST_RUNS.get((feature, clock), 0))
    assert Comparison(CLOCKS[clock].with_settings(settings), how, brute_runs).disagreements() == {}


def test_the_comparison_catches_a_planted_error():
    comparison = Comparison(CLOCKS["daily"].with_settings(NO_TRACING | RING), {}, 300)
    assert comparison.disagreements({"kernel.height": 1.2})
    assert comparison.disagreements({"control.ring_cull.farms_per_day": 1})
