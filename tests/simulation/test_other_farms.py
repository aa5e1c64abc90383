"""Farms that keep none of the scenario's species, and regions that the farms lack."""

import pytest

import farmspread as fs
from tests.engine.worked import BY_HEAD, NEVER
from tests.small_worlds import farms_at, only_run, plain_scenario

FARMS = farms_at(0, 0.1, 0.2, 0.3, cattle=[5, 0, 0, 5], poultry=[0, 900, 0, 0], regions=["North Devon"] * 4)
CATTLE = plain_scenario(NEVER, species={"cattle": BY_HEAD})


@pytest.mark.parametrize("seeding", [{"farms": 1}, {"farms": 2}, {"farms": 2, "within_km": 1}])
def test_index_farms_are_drawn_among_those_that_can_be_infected(seeding):
    chosen = CATTLE.with_settings({"seeding": {"ids": [], **seeding}})
    risk = fs.simulate(FARMS, chosen, replicates=40, seed=1).risk.set_index("id")["p_infected"]
    assert risk[["b", "c"]].tolist() == [0, 0] and risk[["a", "d"]].sum() == seeding["farms"]


@pytest.mark.parametrize(
    ("seeding", "reason"),
    [({"ids": ["b"]}, 'names "b", with none of'), ({"ids": [], "farms": 3}, "has only 2 that keep")],
)
def test_an_outbreak_cannot_be_started_where_nothing_can_be_infected(seeding, reason):
    with pytest.raises(fs.InputError, match=reason):
        fs.simulate(FARMS, CATTLE.with_settings({"seeding": seeding}), replicates=2)


def test_a_ring_leaves_the_farms_with_nothing_to_cull():
    _, events = only_run(FARMS, CATTLE.with_settings({"control.ring_cull.radius_km": 1}))
    assert events["cull_cause"].to_dict() == {"a": "reported", "d": "ring_culled"}


@pytest.mark.parametrize(
    "settings",
    [
        {"regions.north devon.species.cattle.susceptibility": 2},
        {"spillover": {"per_day": 0.1, "until_day": 2, "regions": {"NorthDevon": 2}}},
    ],
)
def test_a_region_that_is_only_spelt_otherwise_is_refused(settings):
    with pytest.raises(fs.InputError, match='spells it "North Devon"'):
        fs.simulate(FARMS, CATTLE.with_settings(settings), replicates=2)
