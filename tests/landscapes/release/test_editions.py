import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import farmspread as fs
from tests.registers import BOUNDS, EUROPE, files, in_europe, inside, manifest, register, table_in


@given(st.integers(0, 10_000), st.sampled_from([60, 400]), st.sampled_from([None, "eurostat"]), st.booleans())
def test_one_closure_changes_nothing_but_the_number_of_the_edition(seed, size, rules, largest):
    farms = register(size, seed, ("cattle", "sheep"), corner=EUROPE)
    earlier = fs.release(in_europe(farms), rules=rules)
    before = files(in_europe(farms), rules=rules)
    after = files(in_europe(farms.drop(farms["cattle"].idxmax() if largest else seed % size)), previous=earlier)
    assert manifest(after) == manifest(before) | {"edition": 2}
    assert {**after, "release.json": b""} == {**before, "release.json": b""}


def test_real_change_shows_in_whole_thresholds_in_the_same_cells():
    farms = register(1200)
    earlier, later = fs.release(farms, 20), farms.sample(frac=0.7, random_state=1)
    both = table_in(files(later, previous=earlier), "cells.csv").merge(earlier.cells, "left", BOUNDS)
    moved = both["farms_x"] - both["farms_y"]
    assert moved.notna().all() and moved.any() and not (moved % 20).any()
    assert (np.abs(both["farms_x"] - inside(both, later).sum(axis=1)) < 20).all()


def test_levels_follow_herds_that_shrink():
    farms = register(600)
    after = files(farms.assign(pigs=np.ceil(farms["pigs"] / 10)), previous=fs.release(farms))
    ratios = table_in(after, "levels.csv")["level_from"] / table_in(files(farms), "levels.csv")["level_from"]
    assert ratios.median() == pytest.approx(0.1, rel=0.4)


def test_a_new_district_gets_cells_of_its_own():
    farms = register(400)
    grown = pd.concat([farms, register(60, 2, corner=(70, 0))], ignore_index=True).drop(columns="id")
    before, after = (table_in(one, "cells.csv") for one in (files(farms), files(grown, previous=fs.release(farms))))
    assert after[: len(before)].equals(before)
    assert inside(after, grown).sum(axis=0).tolist() == [1] * 460


@pytest.mark.parametrize("other", [register(400, corner=(500, 0)), register(400, corner=(20, 0)), register(100, 2)])
def test_a_release_of_another_region_is_refused(other):
    with pytest.raises(fs.InputError, match="is not a release of the region"):
        fs.release(other, previous=fs.release(register(400)))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"min_farms": 9}, "Give min_farms=5"), ({"rules": "eurostat"}, "Leave out rules="), ({"epsilon": 1}, "true")],
)
def test_settings_that_the_earlier_cells_cannot_meet_are_refused(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.release(register(60), previous=fs.release(register(60)), **options)
