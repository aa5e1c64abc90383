import re

import numpy as np
import pandas as pd
import pyproj
import pytest

import farmspread as fs
from farmspread.landscapes.release.eurostat import rounded
from tests.registers import BOUNDS, EUROPE, files, inside, manifest, register, table_in


@pytest.mark.parametrize(
    ("true", "shown"), [(10, 10), (14, 10), (15, 20), (96, 100), (134, 130), (287, 290), (340, 300), (1_249, 1_200)]
)
def test_counts_are_rounded(true, shown):
    assert rounded(np.array(true)) == shown


@pytest.mark.parametrize("crs", ["EPSG:3035", "EPSG:4326", "EPSG:25831"])
def test_cells_are_named_inspire_squares_with_ten_holdings_whatever_the_registers_map(crs):
    farms = register(1500, species=("cattle", "pigs"), corner=EUROPE)
    farms[["x_km", "y_km"]] += 0.0004  # off the grid's lines
    x, y = pyproj.Transformer.from_crs(3035, crs, always_xy=True).transform(farms["x_km"] * 1e3, farms["y_km"] * 1e3)
    written = files(fs.read_farms(farms.drop(columns=["x_km", "y_km"]).assign(x=x, y=y), crs=crs), rules="eurostat")
    cells, about = table_in(written, "cells.csv"), manifest(written)
    assert (about["crs"], about["min_farms"], about["rules"]) == ("EPSG:3035", 10, "eurostat")
    named = [re.fullmatch(r"CRS3035RES(\d+)mN(\d+)E(\d+)", one).groups() for one in cells["grid_id"]]
    side, north, east = np.array(named, int).T / 1000
    assert np.array_equal(cells[BOUNDS], np.c_[east, north, east + side, north + side])
    assert len(set(side)) > 1 and set(side) <= {1, 5, 10, 20, 40, 80, 160} and not (np.c_[east, north].T % side).any()
    true = inside(cells, farms)
    assert true.sum(axis=0).max() == 1 and true.sum(axis=1).min() >= 10 and true.sum() > 0.9 * len(farms)
    assert cells["farms"].tolist() == rounded(true.sum(axis=1)).tolist()
    others = [one["farms"] for own in about["sizes"].values() for one in own]
    assert not (pd.Series([*others, *table_in(written, "herds.csv")["farms"], about["farms"]]) % 10).any()
    for (name, _), rows in table_in(written, "levels.csv").groupby(["species", "area"]):
        herds = farms[name][inside(rows, farms).any(axis=0)].clip(upper=about["top_codes"][name])
        assert (herds > 0).sum() >= 10 and herds.nlargest(2).sum() < 0.85 * herds.sum()


@pytest.mark.parametrize(
    ("crs", "options", "message"),
    [
        (None, {}, "Give read_farms.*crs="),
        ("EPSG:32755", {}, "outside the INSPIRE grid"),
        ("EPSG:32631", {"epsilon": 1}, "Give one of the two"),
        ("EPSG:32631", {"rules": "eurostats"}, "Did you mean"),
    ],
)
def test_what_the_rules_cannot_cover_is_refused(crs, options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.release(fs.read_farms(register(60, corner=(500, 5500)), crs=crs), **{"rules": "eurostat"} | options)
