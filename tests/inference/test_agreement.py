"""Simulator and likelihood are one model: with each condition on, the score at the true values averages zero."""

from typing import NamedTuple

import pytest

import farmspread as fs
from tests.inference.scores import SEEDS, line_lists, make_movements, make_stocking, standardised_scores

LIMIT = 4
HEIGHT, SCALE = "kernel.height", "kernel.scale_km"
BIRDS = {"susceptibility_power": 0.5, "transmissibility_power": 0.5, "susceptibility": 0.04, "transmissibility": 0.04}
BASE = {
    "species": {"chicken": BIRDS, "duck": BIRDS},
    "kernel": {"shape": "power", "height": 0.06, "scale_km": 1, "exponent": 3},
    "disease": {"periods": "fixed", "latent_days": 2, "infectious_days": 5, "reported_days": 2},
    "seeding.ids": SEEDS,
    "control.vaccination.species": ["duck"],
    "costs.per_head": {"chicken": 1, "duck": 1},
}
MARSH = {"polygons": "POLYGON ((0 0, 12 0, 12 4, 0 4, 0 0))", "factor": 3}
SPILLOVER = {
    "per_day": 0.001,
    "until_day": 20,
    "species": {"duck": 2},
    "regions": {"east": 2},
    "areas": {"marsh": MARSH},
}
ZONES = {
    "near": {"radius_km": 1.5, "duration_days": 6, "spread_factor": 0.3},
    "far": {"radius_km": 3, "duration_days": 9, "spread_factor": 0.7},
}
HOUSING = {"after_reports": 7, "delay_days": 2, "set": {"species.duck.susceptibility": 0.01}}
CHANGES = {"housing": HOUSING, "winter": {"day": 12, "set": {HEIGHT: 0.1}}}
VACCINE = {"radius_km": 4, "efficacy": 0.8, "start_delay_days": 1, "immunity_delay_days": 2, "doses_per_day": 3000}
RINGS = {"radius_km": 1, "delay_days": 1}
MOVING = {"infectious_chance": 0.4, "exposed_chance": 0.2}
STANDSTILL = {"enabled": True, "delay_days": 5, "duration_days": 10, "compliance": 0.7}
GAMMA = {"disease.periods": "gamma"}


class Feature(NamedTuple):
    """The likelihood is given the `wrong` settings, or no inputs if they are None, to plant a mismatch."""

    settings: dict
    keys: tuple
    wrong: dict | None
    inputs: tuple = ()
    seen: tuple = ("infections", "reports")


FEATURES = {
    "stocking": Feature({}, ("species.duck.susceptibility_power",), None, ("stocking",)),
    "changes": Feature(
        {"changes": CHANGES},
        (
            "species.duck.susceptibility",
            "changes.housing.set.species.duck.susceptibility",
            f"changes.winter.set.{HEIGHT}",
        ),
        {"changes.housing.after_reports": 1},
    ),
    "changed periods": Feature(
        {"changes": {"alert": {"day": 10, "set": {"disease.infectious_days": 2, "disease.reported_days": 4}}}},
        (),
        {"changes": {}},
        seen=("reports",),
    ),
    "spill-over": Feature(
        {"spillover": SPILLOVER, "seeding.ids": [], "seeding.farms": 0},
        ("spillover.per_day", "spillover.species.duck", "spillover.regions.east", "spillover.areas.marsh.factor"),
        {"spillover.until_day": 8},
    ),
    "zones": Feature(
        {"control.zones": ZONES},
        ("control.zones.near.spread_factor", "control.zones.far.spread_factor"),
        {"control.zones.near.duration_days": 1},
    ),
    "surveillance": Feature(
        {"control.zones.near": {"radius_km": 2, "duration_days": 10, "report_after_days": 2}, HEIGHT: 0.09},
        (),
        {"control.zones.near.report_after_days": "inf"},
        seen=("reports",),
    ),
    "movements": Feature(
        {"movements": MOVING, "control.standstill": STANDSTILL, HEIGHT: 0.03},
        ("movements.infectious_chance", "movements.exposed_chance"),
        {"control.standstill.enabled": False},
        ("movements",),
    ),
    "vaccination": Feature({"control.vaccination": VACCINE}, (), {"control.vaccination.efficacy": 0}),
    "all-or-nothing vaccination": Feature(
        {"control.vaccination": VACCINE | {"mode": "all-or-nothing"}}, (), {"control.vaccination.efficacy": 0.3}
    ),
    "tested culls under one capacity": Feature(
        {"control.culling": {"tested": True, "farms_per_day": 4}, "control.ring_cull": RINGS, HEIGHT: 0.09},
        (),
        {"control.culling.tested": False},
        seen=("reports",),
    ),
    "recovery": Feature({"control.culling.enabled": False}, (), {"disease.reported_days": 0}),
    "detection by type": Feature(
        {"species.chicken.infectious_days": 2, "species.duck.infectious_days": 9},
        ("species.duck.transmissibility",),
        {"species.duck.infectious_days": 5},
        seen=("reports",),
    ),
}
TOGETHER = ("stocking", "changes", "spill-over", "zones", "movements", "vaccination", "tested culls under one capacity")
FEATURES["all together"] = Feature(
    {key: value for name in (*TOGETHER, "detection by type") for key, value in FEATURES[name].settings.items()}
    | {"control.zones.near.report_after_days": 3, "spillover.per_day": 0.002},
    tuple(key for name in TOGETHER for key in FEATURES[name].keys),
    {"control.vaccination.efficacy": 0},
    ("stocking", "movements"),
    ("reports",),
)
INPUTS = {"stocking": make_stocking(), "movements": make_movements()}


def scores(name, clock, seen, outbreaks, more=None, planted=False):
    feature = FEATURES[name]
    truth = fs.Scenario.from_dict(BASE).with_settings({"disease.clock": clock, **(more or {}), **feature.settings})
    inputs, keys = {one: INPUTS[one] for one in feature.inputs}, [HEIGHT, SCALE, *feature.keys]
    lists = line_lists(truth, inputs, outbreaks, seen)
    if planted:
        truth, inputs = truth.with_settings(feature.wrong or {}), inputs if feature.wrong else {}
    return standardised_scores(truth, keys, inputs, lists, seen)


def assert_zero(found):
    assert max(map(abs, found.values())) < LIMIT, found


def assert_off_zero(found):
    assert max(map(abs, found.values())) > LIMIT, found


@pytest.mark.parametrize("name", FEATURES)
def test_the_score_averages_zero(name):
    """A quick look. The slow tests have the power to find smaller errors."""
    assert_zero(scores(name, "daily", "reports", 25 if name == "all together" else 60))


def test_the_score_averages_zero_on_the_continuous_clock():
    assert_zero(scores("all together", "continuous", "days", 25, GAMMA))


def test_the_quick_look_finds_a_zone_of_the_wrong_duration():
    assert_off_zero(scores("zones", "daily", "reports", 60, planted=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_planted_mismatch_moves_the_score(name):
    assert_off_zero(scores(name, "daily", "reports", 150, planted=True))


@pytest.mark.slow
@pytest.mark.parametrize("clock", ["daily", "continuous"])
@pytest.mark.parametrize(("name", "seen"), [(name, seen) for name, one in FEATURES.items() for seen in one.seen])
def test_the_score_averages_zero_over_many_outbreaks(name, seen, clock):
    assert_zero(scores(name, clock, seen, 150 if name == "all together" else 400))


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_the_score_averages_zero_on_whole_days_of_the_continuous_clock(name):
    assert_zero(scores(name, "continuous", "days", 150, GAMMA))
