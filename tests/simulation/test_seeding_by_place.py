import pytest

import farmspread as fs
from tests.small_worlds import farms_at, scenario

FARMS = farms_at(0, 10, 11, 12.5, 30, cattle=[50, 0, 50, 50, 50], sheep=[0] * 5)


def seeded(landscape, places):
    risk = fs.simulate(landscape, scenario(seeding__places_km=places, kernel__height=0), replicates=5, seed=1).risk
    return risk[risk["p_infected"] > 0]


def test_each_place_takes_the_nearest_farm_with_animals_that_no_other_has():
    assert seeded(FARMS, [[9.9, 0]])["id"].tolist() == ["c"]
    assert seeded(FARMS, [[11, 0], [11, 0.1], [40, 0]])["id"].tolist() == ["c", "d", "e"]


def test_on_cells_it_takes_one_farm_of_the_nearest_cell():
    [cell] = seeded(fs.aggregate(FARMS, 5), [[12, 1]]).itertuples()
    assert (cell.x_min, cell.p_infected * cell.farms) == (10, pytest.approx(1))


def test_a_place_in_metres_is_refused():
    with pytest.raises(fs.InputError, match="Give a place among them"):
        seeded(FARMS, [[11000, 0]])


def test_ids_and_places_cannot_both_be_given():
    with pytest.raises(fs.InputError, match="Set one of them"):
        scenario(seeding__places_km=[[0, 0]], seeding__ids=["a"])


@pytest.mark.parametrize("hidden", ["cells", "release"])
def test_ids_on_farms_that_have_none_point_to_places(county, hidden):
    landscape = fs.release(county) if hidden == "release" else fs.aggregate(county, 4).to_frame()
    named = fs.Scenario.preset().with_settings({"seeding.ids": [county.ids[0]], "max_days": 1})
    with pytest.raises(fs.InputError, match=r"Set seeding.ids = \[\], and give the places in seeding.places_km"):
        fs.simulate(landscape, named, replicates=2)
    placed = named.with_settings({"seeding.ids": [], "seeding.places_km": [[county.x_km[0], county.y_km[0]]]})
    assert fs.simulate(landscape, placed, replicates=2).runs["infected"].min() >= 1
