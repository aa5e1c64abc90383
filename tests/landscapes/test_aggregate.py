import pytest

import farmspread as fs
from tests.engine.worked import BY_HEAD
from tests.small_worlds import farms_at, plain_scenario

CATTLE = plain_scenario(1, species={"cattle": BY_HEAD})


def test_cells_that_give_farms_away_say_so(recwarn):
    fs.aggregate(farms_at(*[0.5] * 5, cattle=[9] * 5), 1, scenario=CATTLE)
    assert not recwarn
    with pytest.warns(fs.InputWarning, match="1 of their 2 rows hold fewer than 5 farms, and 1 hold one farm"):
        fs.aggregate(farms_at(*[0.5] * 5, 3.5, cattle=[9] * 6), 1, scenario=CATTLE)


def farms_and_cattle_by_class(cattle, **more):
    cells = fs.aggregate(farms_at(*[0.5] * len(cattle), cattle=cattle), 1, scenario=CATTLE, **more).to_frame()
    return {row["class"]: (row["farms"], row["cattle"]) for row in cells.to_dict("records")}


@pytest.mark.parametrize("thresholds", [None, {"cattle": 30}], ids=["the median", "given"])
def test_a_farm_on_the_threshold_is_small(thresholds):
    found = farms_and_cattle_by_class([10, 20, 30, 40, 900], thresholds=thresholds)
    assert found == {"cattle:small": (3, 60), "cattle:large": (2, 940)}


def test_a_species_that_few_farms_keep_still_divides_them():
    """Its median is 0."""
    assert farms_and_cattle_by_class([0, 0, 0, 5, 8]) == {"cattle:small": (3, 0), "cattle:large": (2, 13)}
