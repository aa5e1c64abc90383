"""Reproduction numbers under the conditions of a real outbreak, in closed form."""

import math

import pytest

import farmspread as fs
from tests.engine.worked import BOTH_CLOCKS, POULTRY, batches
from tests.small_worlds import farms_at, plain_scenario

pytestmark = BOTH_CLOCKS
FARMS = farms_at(0, 0.5, 5, 5.5, chicken=[1, 0, 1, 1], duck=[0, 2, 1, 0])  # two pairs, in each of which Sus × Tran is 2


def numbers(clock, stocking=None, **settings):
    chosen = plain_scenario(0.01, clock, species=POULTRY, **settings)
    return fs.simulate(FARMS, chosen, stocking=stocking, replicates=1, jobs=1).risk["reproduction_number"].tolist()


def after(*days):
    return pytest.approx([1 - math.exp(-0.02 * own) for own in days], rel=1e-3)


@pytest.mark.parametrize(
    ("trigger", "days"), [({"day": 0}, 48), ({"date": "2030-12-01"}, 48), ({"day": 1}, 5), ({"after_reports": 1}, 5)]
)
def test_they_are_those_of_day_0(clock, trigger, days):
    settings = {"kernel.height": 0.03, "species.chicken.susceptibility": 2, "species.duck.susceptibility": 2}
    changes = {"storm": trigger | {"set": settings | {"disease.infectious_days": 7}}}
    assert numbers(clock, changes=changes, start_date="2031-01-01") == after(*[days] * 4)


def test_they_take_each_farm_as_stocked_with_the_registers_herds(clock):
    assert numbers(clock, batches(("a", 0, 9, 500), ("b", 50, 60, 7))) == after(5, 5, 5, 5)


@pytest.mark.parametrize(("duck_days", "days"), [(2, (5, 3, 3, 5)), (9, (5, 10, 5, 5))])
def test_each_farm_has_its_own_time_to_detection(clock, duck_days, days):
    assert numbers(clock, species__duck__infectious_days=duck_days) == after(*days)
