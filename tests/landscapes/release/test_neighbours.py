"""Two registers that differ by one farm should give the same files, but for that farm's counts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import farmspread as fs
from tests.registers import BOUNDS, EUROPE, changed, files, inside, manifest, register, table_in

SEEDS, SIZES = st.integers(0, 10_000), st.sampled_from([20, 60, 300])


@pytest.mark.parametrize("size", [20, 1500])
def test_most_moves_of_a_farm_within_its_cell_change_no_byte(size):
    farms, random = register(size, species=("cattle", "sheep")), np.random.default_rng(1)
    before, same = files(farms), []
    cells = table_in(before, "cells.csv")
    for cell, row in random.choice(np.argwhere(inside(cells, farms)), 40):
        box = cells[BOUNDS].to_numpy()[cell]
        x, y = random.uniform(box[:2], box[2:])
        same.append(files(changed(farms, row, x_km=x, y_km=y)) == before)
    assert np.mean(same) >= 0.7


@given(SEEDS, SIZES, st.sampled_from([("pigs",), ("cattle", "sheep")]), st.sampled_from([2, 100, 10_000]))
def test_the_largest_herd_can_grow_unseen(seed, size, species, factor):
    farms, name = register(size, seed, species), species[0]
    assert files(changed(farms, farms[name].idxmax(), **{name: farms[name].max() * factor})) == files(farms)


@given(SEEDS, SIZES, st.floats(0, 2 * np.pi), st.integers(1, 4))
def test_remote_farms_can_go_further_off_unseen(seed, size, angle, remote):
    def written(km):
        farms = register(size, seed)
        farms.loc[: remote - 1, ["x_km", "y_km"]] += km * np.array([np.cos(angle), np.sin(angle)])
        return files(farms)

    assert written(150) == written(900) == files(register(size, seed)[remote:])


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035"])
def test_a_remote_farm_does_not_choose_the_map(crs):
    farms = register(200, corner=EUROPE)
    if crs == "EPSG:4326":
        farms = farms.assign(lon=(farms.pop("x_km") - 4000) / 70, lat=50 + (farms.pop("y_km") - 3000) / 111)
    far = changed(farms, 0, **({"lon": 14.0} if crs == "EPSG:4326" else {"x_km": 2_700.0}))
    one, other = (files(fs.read_farms(rows, crs=crs)) for rows in (farms[1:], far))
    assert manifest(one)["crs"] == manifest(other)["crs"] and one["cells.csv"] == other["cells.csv"]


def check_the_curve(farms, least=5):
    """Pairs are counted here by brute force, for the farms of each row's cells."""
    written = files(farms, least)
    cells, curve = table_in(written, "cells.csv"), table_in(written, "clustering.csv")
    farms = farms[inside(cells, farms).any(axis=0)]
    crowding = cells["farms"] / (cells["x_max"] - cells["x_min"]) / (cells["y_max"] - cells["y_min"])
    starts = np.unique(np.r_[0, curve["crowding_from"]])
    group = starts[np.searchsorted(starts, crowding, "right") - 1][inside(cells, farms).argmax(axis=0)]
    places = farms["x_km"].to_numpy() + 1j * farms["y_km"].to_numpy()
    apart = np.abs(places[:, None] - places) + np.diag(np.full(len(places), np.inf))
    assert len(curve) and set(curve["weight"]) == {"farms"}
    for row in curve.itertuples():
        neighbours = ((row.from_km <= apart) & (apart < row.below_km))[group == row.crowding_from].sum(axis=1)
        each = neighbours / len(neighbours) / np.pi / (row.below_km**2 - row.from_km**2)
        assert abs(each.sum() - row.density_per_km2) <= row.step_per_km2
        assert 2 * each.max() <= row.step_per_km2 / 2 * 1.01
        assert 20 * 2 * each.mean() <= row.step_per_km2


@given(SEEDS, st.sampled_from([120, 600]))
def test_no_farm_is_half_a_step_of_the_curve(seed, size):
    check_the_curve(register(size, seed))


def test_a_value_that_one_hamlet_makes_up_is_left_out():
    farms = register(1600).assign(x_km=lambda table: table.index // 40 + 0.3, y_km=lambda table: table.index % 40 + 0.3)
    farms.loc[:5, ["x_km", "y_km"]] = 20.7 + 0.04 * np.c_[[0, 1, 2, 0, 1, 2], [0, 0, 0, 1, 1, 1]]
    check_the_curve(farms, 2)


def test_a_small_register_has_no_curve_and_no_fine_figure():
    written = files(register(20, species=("cattle", "sheep")))
    assert table_in(written, "clustering.csv").empty and manifest(written)["stock_variation"] is None
