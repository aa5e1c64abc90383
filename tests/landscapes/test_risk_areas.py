"""Which farms a risk area holds."""

import dataclasses

import pandas as pd
import pytest

import farmspread as fs
from farmspread.landscapes.risk_areas import inside

KEY = "spillover.areas.marsh"
FARMS = fs.Farms(list("abcde"), [300.1, 300.7, 301, 302, 305], [500.1, 500.7, 500.3, 502, 500.5], crs="EPSG:27700")
RING = "POLYGON ((300.1 500.1, 304 500.1, 304 504, 300.1 504, 300.1 500.1), (301 501, 303 501, 302 503, 301 501))"
METRES = "POLYGON ((300100 500100, 300700 500100, 300700 500700, 300100 500700, 300100 500100))"


def test_the_boundary_is_inside_and_a_hole_is_not():
    assert list(inside(FARMS, RING, None, KEY)) == [True, True, True, False, False]


def test_polygons_with_a_crs_are_in_its_units():
    assert list(inside(FARMS, METRES, "EPSG:27700", KEY)) == [True, True, False, False, False]


@pytest.mark.parametrize("west", [-3, 357])
def test_longitudes_and_latitudes_hold_the_farms_on_their_edge(west):
    farms = fs.read_farms(pd.DataFrame({"id": list("abc"), "lon": [-3, -2.5, -1.9], "lat": [54.2, 54, 54.2]}))
    box = f"POLYGON (({west} 54, {west + 1} 54, {west + 1} 55, {west} 55, {west} 54))"
    assert list(inside(farms, box, "EPSG:4326", KEY)) == [True, True, False]


def test_farms_where_two_polygons_overlap_are_inside():
    both = "MULTIPOLYGON (((299 499, 303 499, 303 505, 299 499)), ((290 500, 306 500, 306 501, 290 501, 290 500)))"
    assert inside(FARMS, both, None, KEY).all()


@pytest.mark.parametrize("text", ["", "marsh.shp", "POINT (1 2)", "POLYGON EMPTY", "POLYGON ((0 0, 1 0, 1 1))"])
def test_what_is_no_polygon_is_refused_by_its_key(text):
    with pytest.raises(fs.InputError, match=f"{KEY}.polygons is"):
        inside(FARMS, text, None, KEY)


@pytest.mark.parametrize(
    ("own", "crs", "message"),
    [(None, "EPSG:27700", "where on Earth"), (FARMS.crs, "nowhere", "not known"), (FARMS.crs, "EPSG:4326", "not on")],
)
def test_a_crs_that_cannot_be_used_is_refused_by_its_key(own, crs, message):
    with pytest.raises(fs.InputError, match=f"{KEY}.*{message}"):
        inside(dataclasses.replace(FARMS, crs=own), METRES, crs, KEY)


def test_an_area_with_no_farm_is_pointed_out():
    with pytest.warns(fs.InputWarning, match=f"{KEY} holds none .* x 300100 to 300700"):
        assert not inside(FARMS, METRES, None, KEY).any()
