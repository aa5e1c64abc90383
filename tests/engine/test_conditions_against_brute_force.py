"""The conditions of a real outbreak, compared statistically with the brute-force simulator.

A difference of over 4.5 standard errors fails. Each case must also go red when the engine has its feature off or
slightly wrong. The default run has the cases that join several features. `make test-slow` has all, with more runs.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from tests.engine.comparison import FARMS, Comparison
from tests.small_worlds import scenario

# Several index farms make outbreaks vary less, and a short latent period makes them quick to simulate.
QUICK = {"seeding__farms": 4, "disease__latent_days": 2, "control__dangerous_contacts__enabled": False}
CLOCKS = {
    "daily": scenario("tildesley2010", kernel__height=0.7, **QUICK),
    "continuous": scenario("werkman2016", kernel__height=0.14, **QUICK),
}
TYPED = dataclasses.replace(FARMS, types=np.array(["brief", "lasting"] * 30, object))


def batches(last_day, brief):
    """Five farms in six have batches, of a fifth to three times the register. `brief` farms are often empty."""
    random, rows = np.random.default_rng(6), []
    for farm in np.flatnonzero(np.arange(len(FARMS)) % 6 < 5):
        total = max(sum(heads[farm] for heads in FARMS.herds.values()), 1)
        lengths, gaps = ((3, 9), (2, 9)) if brief[farm] else ((8, 22), (0, 4))
        start = -int(random.integers(30, 50))
        while start <= last_day:
            end = start + int(random.integers(*lengths)) - 1
            head = np.ceil(total * random.choice([0.2, 1, 3]))
            rows.append((FARMS.ids[farm], start, end if end <= last_day else np.nan, head))
            start = end + 1 + int(random.integers(*gaps))
    return pd.DataFrame(rows, columns=["id", "start", "end", "head"])


NO_SHEEP = FARMS.herds["sheep"] == 0
RECORDED, CONTINUED, BY_TYPE = batches(90, NO_SHEEP), batches(3, NO_SHEEP), batches(3, TYPED.types == "brief")

LIVELY = {"kernel.scale_km": 1.25}
TRACING = {"control.dangerous_contacts.enabled": True}
RING = {"control.ring_cull.radius_km": 1.2}
VACCINE = {
    "control.vaccination": {"radius_km": 4, "doses_per_day": 400, "start_delay_days": 1, "immunity_delay_days": 1}
}
BAN = {"control.zones.ban": {"radius_km": 2.5, "duration_days": 9, "restocking": False}}
ZONE = {"control.zones.near": {"radius_km": 2, "duration_days": 15, "spread_factor": 0.3, "report_after_days": 2}}
MOVING = {"kernel.scale_km": 0.7, "movements.infectious_chance": 0.7, "movements.exposed_chance": 0.2}
FOLLOW = {"control.movement_tracing": {"enabled": True, "success": 0.7, "delay_days": 1, "action": "cull"}}
AREAS = {
    "marsh": {"polygons": "POLYGON ((-2 -2, 6 -2, 6 4, -2 4, -2 -2))", "factor": 4},
    "hill": {"polygons": "POLYGON ((3 2, 14 2, 14 10, 3 10, 3 2))", "factor": 0.3},
}
SPILLOVER = {"per_day": 0.004, "until_day": 12, "species": {"sheep": 2, "cattle": 0.5}, "regions": {"east": 2}}
SPILLING = {"spillover": SPILLOVER | {"areas": AREAS}, "seeding.farms": 0}
CAPACITY = {"control.culling.farms_per_day": 2}
TESTED = {"control.culling.tested": True}
BY_SPECIES = {"control.ring_cull.species": ["sheep"]}
DETECTION = {"species.cattle.infectious_days": 2, "species.sheep.infectious_days": 7}
NOT_CULLED = {"control.culling.enabled": False, "disease.reported_days": 3}


def change(name, settings, **trigger):
    return {f"changes.{name}": trigger | {"set": settings}}


RATES = (
    {"start_date": "2031-01-10", "regions.east.species.cattle.susceptibility": 4}
    | change("housing", {"species.cattle.susceptibility": 1, "species.sheep.transmissibility": 3e-4}, day=4)
    | change("storm", {"kernel.height": 1.1, "regions.east.species.cattle.susceptibility": 9}, date="2031-01-19")
    | change("calm", {"kernel.height": 0.05}, day=11)
)
PERIODS = change("slower", {"disease.infectious_days": 7, "disease.reported_days": 4}, day=3) | change(
    "faster", {"disease.infectious_days": 1, "disease.reported_days": 0.5}, after_reports=6, delay_days=1
)
RINGS = change("rings", RING | TRACING | {"control.ring_cull.delay_days": 5}, after_reports=3) | change(
    "narrower", {"control.ring_cull.radius_km": 0.6, "control.ring_cull.delay_days": 1}, day=10
)
LIGHTER = {"duration_days": 4, "spread_factor": 0.9, "radius_km": 3}
ZONES = ZONE | change("lighter", {f"control.zones.near.{key}": one for key, one in LIGHTER.items()}, after_reports=5)
CAMPAIGN = (
    VACCINE
    | {"control.vaccination.radius_km": 0, "control.vaccination.stock": 900}
    | change("vaccinate", {"control.vaccination.radius_km": 4}, after_reports=3, delay_days=1)
    | change("delivery", {"control.vaccination.stock": 2500, "control.vaccination.doses_per_day": 700}, day=13)
    | change("weaker", {"control.vaccination.efficacy": 0.3, "control.vaccination.immunity_delay_days": 3}, day=13)
)
TIED = (
    change("fourth", {"control.ring_cull.radius_km": 0.5}, after_reports=4)
    | change("first", {"control.ring_cull.radius_km": 2.5}, after_reports=1)
    | change("day", {"control.ring_cull.radius_km": 0}, day=6)
    | {"disease.periods": "fixed"}  # so that all four index farms are reported at the start of day 6
)
GROWING = {"control.culling.farms_per_day": 1} | change("army", {"control.culling.farms_per_day": 4}, day=12)
STANDSTILL = {"control.standstill.duration_days": 8} | change(
    "standstill", {"control.standstill.enabled": True}, after_reports=4, delay_days=2
)


class Case(NamedTuple):
    settings: dict
    how: dict
    planted: dict
    """Wrong settings for the engine."""
    planted_how: dict | None = None


CASES = {
    "stocking": Case(LIVELY | TRACING, {"stocking": RECORDED}, {}, {"stocking": RECORDED.assign(end=RECORDED.end - 1)}),
    "head counts": Case(
        LIVELY | RING | VACCINE, {"stocking": RECORDED}, {}, {"stocking": RECORDED.drop(columns="head")}
    ),
    "past the records": Case(LIVELY, {"stocking": CONTINUED}, {}, {"farms": TYPED}),
    "past the records, by given type": Case(LIVELY, {"stocking": BY_TYPE, "farms": TYPED}, {}, {"farms": FARMS}),
    "restocking ban": Case(LIVELY | BAN, {"stocking": CONTINUED}, {"control.zones.ban.restocking": True}),
    "changed rates": Case(RATES, {}, {"changes.calm.day": 12}),
    "changed periods": Case(PERIODS, {}, {"changes.faster.delay_days": 3}),
    "changed rings and tracing": Case(RINGS, {}, {"changes.narrower.day": 8}),
    "changes at one moment": Case(TIED, {}, {"changes.first.after_reports": 4}),
    "changed zones": Case(ZONES, {}, {"changes.lighter.after_reports": 3}),
    "triggered vaccination": Case(CAMPAIGN, {}, {"changes.delivery.day": 16}),
    "growing capacity": Case(RING | GROWING, {}, {"changes.army.day": 14}),
    "triggered standstill": Case(MOVING | STANDSTILL, {"movements": "rates"}, {"changes.standstill.delay_days": 30}),
    "spill-over": Case(SPILLING, {}, {"spillover.until_day": 10}),
    "changed spill-over, vaccinated": Case(
        SPILLING | VACCINE | ZONE | change("migration", {"spillover.per_day": 0.02, "spillover.until_day": 22}, day=11),
        {},
        {"control.vaccination.efficacy": 0.3},
    ),
    "shared capacity": Case(TRACING | RING | CAPACITY, {}, {"control.culling.farms_per_day": 3}),
    "shared capacity, movements": Case(
        MOVING | FOLLOW | {"control.culling.farms_per_day": 1},
        {"movements": "rates"},
        {"control.culling.farms_per_day": 2},
    ),
    "shared capacity, crowded farms": Case(
        TRACING | RING | CAPACITY | {"control.ring_cull.farms_per_day": 1, "kernel.scale_km": 1.5},
        {"crowded": True},
        {"control.culling.farms_per_day": 3},
    ),
    "rings by species": Case(RING | BY_SPECIES, {}, {"control.ring_cull.species": ["cattle", "sheep"]}),
    "tested culls": Case(TRACING | RING | TESTED, {}, {"control.culling.tested": False}),
    "recovery": Case(NOT_CULLED | RING | ZONE, {}, {"disease.reported_days": 4}),
    "culling given up": Case(change("endemic", NOT_CULLED, after_reports=6), {}, {"changes.endemic.after_reports": 8}),
    "detection by type": Case(DETECTION, {}, {"species.sheep.infectious_days": 4}),
    "on cells": Case(
        RING | TESTED | GROWING | PERIODS | {"spillover": {"per_day": 0.005, "until_day": 12}},
        {"cell_km": 2, "classes": "size"},
        {"spillover.per_day": 0.003},
    ),
    "all of stocking": Case(
        LIVELY | BAN | RING | VACCINE, {"stocking": CONTINUED}, {"control.zones.ban.restocking": True}
    ),
    "all of culling": Case(
        TRACING | RING | BY_SPECIES | TESTED | CAPACITY | DETECTION, {}, {"control.culling.tested": False}
    ),
    "all changes": Case(RATES | PERIODS | RINGS | ZONES | CAMPAIGN, {}, {"changes.delivery.day": 30}),
    "all together": Case(
        {**SPILLING, "seeding.farms": 2, **TRACING, **RING, **BY_SPECIES, **TESTED, **DETECTION, **BAN, **GROWING}
        | {**RATES, **CAMPAIGN, **STANDSTILL, **FOLLOW, "movements.infectious_chance": 0.5}
        | change("endemic", NOT_CULLED, after_reports=12),
        {"stocking": CONTINUED, "movements": "rates"},
        {"changes.endemic.after_reports": 16},
    ),
}
# In 300 runs, these planted errors are only 4 to 4.5 standard errors.
MORE_RUNS = {"all of culling": 700, "all changes": 700}
BY_DEFAULT = [(name, "daily") for name in CASES if name.startswith("all ")] + [("all together", "continuous")]
BY_DEFAULT += [("spill-over", "daily"), ("recovery", "daily")]  # "all together" has them on both clocks


@pytest.mark.parametrize(
    ("name", "clock", "brute_runs"),
    [(name, clock, MORE_RUNS.get(name, 300)) for name, clock in BY_DEFAULT]
    + [pytest.param(name, clock, 1500, marks=pytest.mark.slow) for name in CASES for clock in CLOCKS],
)
def test_engine_agrees_with_brute_force_until_an_error_is_planted(name, brute_runs, clock):
    case = CASES[name]
    comparison = Comparison(CLOCKS[clock].with_settings(case.settings), case.how, brute_runs)
    assert comparison.disagreements() == {}
    assert comparison.disagreements(case.planted, case.planted_how)
