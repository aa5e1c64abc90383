"""Production types, which farms keep beside their herds."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.api.inputs import as_farms

PLACES = {"id": ["a", "b", "c"], "x_km": [0, 1, 5], "y_km": [0, 3, 1]}
POULTRY = pd.DataFrame(
    PLACES | {"species": ["chicken", "duck", "turkey"], "production": ["layer", "layer", ""], "size": [900, 40, 7]}
)


def herds(farms):
    return {name: list(heads) for name, heads in farms.herds.items() if heads.any()}


def test_types_join_the_columns_that_tell_them():
    farms = fs.read_farms(POULTRY)
    assert list(farms.types) == ["chicken layer", "duck layer", "turkey"]
    assert list(farms.take(np.array([2, 0])).types) == ["turkey", "chicken layer"]
    assert list(fs.read_farms(POULTRY, columns={"ignore": "production"}).types) == ["chicken", "duck", "turkey"]


def test_a_type_is_kept_though_it_decides_no_species():
    frame = pd.DataFrame(PLACES | {"cattle": [90, 40, 7], "Farm type": ["Dairy", "Beef", "Dairy"]})
    assert list(fs.read_farms(frame).types) == ["Dairy", "Beef", "Dairy"]
    assert fs.read_farms(frame, columns={"type": "none"}).types is None
    assert fs.read_farms(frame.drop(columns="Farm type")).types is None


def test_farms_with_several_rows_have_no_types():
    assert fs.read_farms(pd.concat([POULTRY, POULTRY[:1].assign(species="goose")])).types is None


@pytest.mark.parametrize("species", [["chicken", "duck"], ["layer", "duck"], ["poultry", "duck"], ["poultry"]])
def test_herds_are_the_same_whether_or_not_the_scenario_was_known(species):
    assert herds(as_farms(fs.read_farms(POULTRY), species)) == herds(as_farms(POULTRY, species))


def test_a_species_that_the_user_chose_is_not_divided():
    farms = as_farms(fs.read_farms(POULTRY, types={"duck": "poultry"}), ["duck", "poultry"])
    assert herds(farms) == {"poultry": [900, 40, 7]}


def test_the_fingerprint_covers_types_and_tells_them_from_owners():
    plain, words = fs.Farms(["a"], [0], [0]), ["x"]
    others = [dataclasses.replace(plain, **one) for one in ({"types": words}, {"types": ["y"]}, {"owners": words})]
    assert len({one.fingerprint for one in (plain, *others)}) == 4


def test_types_reach_nothing_that_is_published(tmp_path):
    county = fs.demo_county().take(np.arange(600))
    frame = county.to_frame().drop(columns=["cattle", "sheep"]).assign(species="cattle", production="SECRET", size=50)
    farms = fs.read_farms(frame, crs=county.crs)
    assert set(farms.types) == {"cattle SECRET"}
    fs.write_release(release := fs.release(farms), tmp_path / "release")
    fs.write_cells(fs.aggregate(farms, cell_km=10), tmp_path / "cells.csv")
    fs.write_farms(farms, tmp_path / "farms.csv")
    assert not any(b"SECRET" in path.read_bytes() for path in tmp_path.rglob("*.*"))
    assert "SECRET" not in repr(release.source)
    for how in ("random", "shuffle"):
        assert fs.synthesise_degraded(farms, how=how, seed=1).types is None


def test_jolly_island_has_chickens_and_ducks_of_five_types(real_data):
    path = real_data / "jolly-island" / "population.csv"
    for farms in (as_farms(path, ["chicken", "duck"]), as_farms(fs.read_farms(path), ["chicken", "duck"])):
        assert {name: np.count_nonzero(heads) for name, heads in herds(farms).items()} == {
            "chicken": 4435,
            "duck": 4725,
        }
        assert len(set(farms.types)) == 5
        assert {"chicken broiler_2", "duck organic"} < set(farms.types)
