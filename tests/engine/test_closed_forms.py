import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import farmspread as fs
from tests.small_worlds import assert_chance, farms_at, plain_scenario, scenario

RUNS = 20_000


def sizes(farms, chosen, **more):
    return fs.simulate(farms, chosen, replicates=RUNS, seed=1, **more).runs["infected"]


@pytest.mark.parametrize("clock", ["daily", "continuous"])
def test_two_farms_with_fixed_periods(clock):
    result = fs.simulate(farms_at(0, 0.5), plain_scenario(0.1, clock), replicates=RUNS, seed=1)
    assert_chance(result.runs["infected"] == 2, 1 - math.exp(-0.5))
    assert result.risk["reproduction_number"].tolist() == pytest.approx([1 - math.exp(-0.5)] * 2, rel=1e-3)


@pytest.mark.parametrize(("periods", "shape"), [("exponential", 1), ("gamma", 3)])
def test_two_farms_with_drawn_periods(periods, shape):
    chosen = plain_scenario(0.2, "continuous", disease__periods=periods, disease__gamma_shape=shape)
    escape = ((1 + 0.2 * 4 / shape) * (1 + 0.2 * 1 / shape)) ** -shape
    assert_chance(sizes(farms_at(0, 0.5), chosen) == 2, 1 - escape)


def test_herds_set_the_rate_and_a_missing_species_adds_nothing():
    species = {"susceptibility": 2, "susceptibility_power": 0, "transmissibility": 0.01, "transmissibility_power": 0.5}
    chosen = plain_scenario(0.3, species={"cattle": species, "sheep": species})
    farms = farms_at(0, 0.5, cattle=[100, 7], sheep=[25, 0])
    assert_chance(sizes(farms, chosen) == 2, 1 - math.exp(-5 * 0.3 * 0.01 * (10 + 5) * 2))


def test_a_region_has_its_own_values():
    species = {"susceptibility": 1, "susceptibility_power": 0, "transmissibility": 1, "transmissibility_power": 0}
    chosen = plain_scenario(
        0.05, species={"cattle": species}, regions={"east": {"species": {"cattle": {"susceptibility": 3}}}}
    )
    farms = farms_at(0, 0.5, cattle=[1, 1], regions=["west", "east"])
    assert_chance(sizes(farms, chosen) == 2, 1 - math.exp(-5 * 0.05 * 3))


def test_one_cell_follows_the_reed_frost_law_with_the_mean_kernel():
    chosen = plain_scenario(1).with_settings({"kernel": {"shape": "exponential", "height": 0.3, "scale_km": 1}})
    mean = integrate.dblquad(lambda u, v: 4 * (1 - u) * (1 - v) * 0.3 * math.exp(-2 * math.hypot(u, v)), 0, 1, 0, 1)[0]
    q = math.exp(-5 * mean)
    found = sizes(farms_at((0.1, 0.1), (0.2, 0.1), (1.9, 1.9)), chosen, cell_km=2, classes="none")
    assert_chance(found == 1, q**2)
    assert_chance(found == 2, 2 * (1 - q) * q**2)


@pytest.mark.parametrize("clock", ["daily", "continuous"])
def test_the_infectiousness_curve_and_the_report_scale_the_exposure(clock):
    curve = [9, 9, 9, 9, 9, 0.5, 1, 2]
    chosen = plain_scenario(0.1, clock, disease__infectiousness_curve=curve, disease__after_report_factor=0.25)
    assert_chance(sizes(farms_at(0, 0.5), chosen) == 2, 1 - math.exp(-0.1 * (0.5 + 1 + 2 + 2 + 2 * 0.25)))


def test_a_zone_cuts_spread_from_the_report_on():
    zones = {"near": {"radius_km": 1, "duration_days": 30, "spread_factor": 0.2}}
    chosen = plain_scenario(0.1, disease__reported_days=6, control__zones=zones)
    assert_chance(sizes(farms_at(0, 0.5), chosen) == 2, 1 - math.exp(-0.1 * (4 + 6 * 0.2)))


def test_dangerous_contacts_are_traced_by_the_published_chances():
    chosen = plain_scenario(0.05, control__dangerous_contacts__enabled=True)
    runs = fs.simulate(farms_at(0, 0.5), chosen, replicates=RUNS, seed=1).runs
    assert_chance(runs["dc_culled"][runs["infected"] == 1], 1 - math.exp(-6 * 0.05))
    assert_chance(runs["dc_culled"][runs["infected"] == 2], 1 - 0.84 * math.exp(-6 * 0.05))


@pytest.mark.parametrize("clock", ["daily", "continuous"])
def test_movement_rates_infect_by_the_state_of_the_sender_until_the_standstill(clock):
    standstill = {"enabled": True, "compliance": 0.75}
    moving = {"infectious_chance": 0.5, "exposed_chance": 0.1}
    chosen = plain_scenario(0.1, clock, disease__reported_days=4, movements=moving, control__standstill=standstill)
    rates = pd.DataFrame({"from": ["a"], "to": ["b"], "per_day": [0.2]})
    exposure = 0.2 * (5 * 0.1 + 4 * 0.5 + 4 * 0.5 * 0.25)
    assert_chance(sizes(farms_at(0, 50), chosen, movements=rates) == 2, 1 - math.exp(-exposure))


def test_regional_rates_are_shared_among_the_farms_of_each_region():
    farms = farms_at(0, 10, 20, 30, regions=["west", "west", "east", "east"])
    rates = pd.DataFrame({"from_region": ["west"], "to_region": ["east"], "per_day": [0.4]})
    risk = fs.simulate(farms, plain_scenario(0.1), movements=rates, replicates=RUNS, seed=1).risk
    assert risk["p_infected"][1] == 0
    assert_chance(risk["p_infected"][2], 1 - math.exp(-5 * 0.4 / 4), RUNS)


def test_the_uk_kernel_integrates_to_one():
    kernel, km = scenario("tildesley2010").kernel, np.geomspace(1e-4, 60, 20_000)
    assert np.trapezoid(2 * np.pi * km * kernel(km), km) == pytest.approx(1, abs=0.005)
    assert kernel(60.1) == 0
