"""What a synthesis cannot make in full, it refuses before the work or points out."""

import re
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import farmspread as fs

CASE = Path(__file__).parents[1] / "cases/raster-mostly-no-data"
PIGS = {"per": "km2", "mean_herd": {"pigs": 400}, "seed": 1}
CENSUS = pd.DataFrame({"region": ["Plain"], "farms": [49], "pigs": ["(D)"]})


def plain(west=24.5, east=25.0):
    return geopandas.GeoDataFrame({"region": ["Plain"]}, geometry=[shapely.box(west, 41.4, east, 41.8)], crs=4326)


@pytest.mark.parametrize(
    "make",
    [
        lambda **more: fs.synthesise_raster({"pigs": CASE / "pigs.tif"}, **PIGS, **more),
        lambda **more: fs.synthesise_census(CENSUS, plain(), **more),
        lambda **more: fs.synthesise_clustered(49, 5, 1, **more),
        lambda **more: fs.synthesise_degraded(fs.demo_county(49), "shuffle", **more),
    ],
)
def test_an_ensemble_of_too_many_farms_is_refused_with_the_most_that_fit(make, monkeypatch):
    monkeypatch.setattr("farmspread.api.synthesise.MOST_FARMS", 100)
    with pytest.raises(fs.InputError, match=r"3 landscapes of 49 farms .* Give landscapes=2 or fewer"):
        make(landscapes=3)
    assert len(make(landscapes=2)) == 2


def test_a_refused_census_leaves_nothing_in_the_way_of_the_remedy(tmp_path):
    with pytest.raises(fs.InputError, match="landscapes=1000 or fewer"):
        fs.synthesise_census(CENSUS.assign(farms=5000), plain(), imputed_file=tmp_path / "a.csv", landscapes=10_000)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("regions", "share"), [(CASE / "regions.geojson", "90%"), (plain(west=24), "95%"), (plain(east=24.55), "75%")]
)
def test_the_share_of_a_region_with_no_data_is_stated(regions, share):
    farms = fs.synthesise_raster({"pigs": CASE / "pigs.tif"}, regions=regions, **PIGS)
    assert re.search(f'pigs.tif has no data for {share} of "Plain"', " ".join(farms.source.notes))


def write(path, values):
    with rasterio.open(
        path, "w", "GTiff", 5, 4, 1, "EPSG:4326", rasterio.Affine(0.1, 0, 24.5, 0, -0.1, 41.8), "uint8", 255
    ) as file:
        file.write(values.astype(np.uint8), 1)
    return path


def test_pixels_with_no_animals_have_data(tmp_path):
    farms = fs.synthesise_raster({"pigs": write(tmp_path / "pigs.tif", np.eye(4, 5))}, regions=plain(), **PIGS)
    assert not farms.source.notes


def test_a_regions_farms_are_not_crowded_onto_the_corner_that_a_land_cover_map_shows(tmp_path):
    land = {"landcover": write(tmp_path / "land.tif", np.ones((4, 5))), "land_classes": "1", "seed": 1}
    with pytest.raises(fs.InputError, match='reaches under half of "Plain"'):
        fs.synthesise_census(CENSUS, plain(west=22), **land)
    assert np.ptp(fs.synthesise_census(CENSUS, plain(west=22), fallback=True, **land).x_km) > 200


def test_one_region_without_an_outline_may_not_take_many_farms_with_it():
    names, west = [f"R{one}" for one in range(101)], np.arange(101) * 1000 + 300e3
    regions = geopandas.GeoDataFrame({"region": names}, geometry=shapely.box(west, 5e5, west + 1e3, 501e3), crs=27700)
    census = pd.DataFrame({"region": names, "farms": [1] * 100 + [500]})
    with pytest.raises(fs.InputError, match='no outline for "R100"'):
        fs.synthesise_census(census, regions[:100])
    assert len(fs.synthesise_census(census, regions[1:])) == 599


def test_outlines_of_one_state_are_matched_by_code_where_names_repeat_in_others():
    census = pd.DataFrame({"state_code": [1, 2], "state": ["A", "B"], "county_code": 5, "county": "Adams"})
    census = census.assign(species="pigs", size_min=-1, size_max=-1, farms=[7, 9], head=90)
    assert len(fs.synthesise_census(census, plain().assign(region="Adams", code="02005"), select="B")) == 9


@pytest.mark.parametrize("how", ["random", "shuffle"])
def test_a_degraded_register_names_no_owners(how):
    table = pd.DataFrame({"id": [*"abc"], "x_km": [0, 1, 2], "y_km": [0, 2, 1], "cattle": 9, "keeper": [*"PQR"]})
    assert fs.synthesise_degraded(fs.read_farms(table, columns={"owner": "keeper"}), how).owners is None
