import re
import warnings
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import farmspread as fs
from farmspread.io.raster import describe_raster, open_land_cover
from farmspread.landscapes.legends import NAMED_SETS, parse_classes

CASES = Path(__file__).parents[1] / "cases"
LCM2000, PERCENTAGES = CASES / "lcm2000-25m" / "lcm2000_25m.tif", CASES / "lcm-percentage-bands" / "pct.tif"
UTAH = {"crs": "EPSG:26912"}


def farms_on(raster, classes, side_km=10):
    square = shapely.box(300e3, 500e3, 300e3 + 1000 * side_km, 500e3 + 1000 * side_km)
    regions = geopandas.GeoDataFrame({"name": ["A"]}, geometry=[square], crs=27700)
    census = pd.DataFrame({"name": ["A"], "farms": [3000], "cattle": [9000]})
    return fs.synthesise_census(census, regions, landcover=raster, land_classes=classes, seed=1)


@pytest.fixture
def raster(tmp_path):
    """Writes a row of pixels, or a row for each band, or whole bands."""

    def write(values, crs="EPSG:27700", pixel_m=1000, dtype="uint8", nodata=None):
        bands = np.array(values, dtype)
        bands = bands if bands.ndim == 3 else np.atleast_2d(bands)[:, None, :]
        corner = rasterio.Affine(pixel_m, 0, 300e3, 0, -pixel_m, 510e3 if crs == "EPSG:27700" else 4100e3)
        with rasterio.open(tmp_path / "land.tif", "w", "GTiff", *bands.shape[::-1], crs, corner, dtype, nodata) as file:
            file.write(bands)
        return tmp_path / "land.tif"

    return write


def weights(path, classes):
    with open_land_cover(path, parse_classes(classes)) as cover:
        return cover.weights((0, 0, cover.width, cover.height)).ravel()


def shares(count, **of_band):
    bands = np.zeros((count, len(next(iter(of_band.values())))))
    for name, values in of_band.items():
        bands[int(name[1:]) - 1] = values
    return bands


@pytest.mark.parametrize("name", ["LC1", "LC2", "LC3", "LC4"])
def test_farms_stand_on_the_grassland_of_the_25_m_edition(name):
    with warnings.catch_warnings(action="error", category=fs.InputWarning):
        farms = farms_on(LCM2000, name)
    with rasterio.open(LCM2000) as file:
        assert {one[0] for one in file.sample(1000 * np.c_[farms.x_km, farms.y_km])} == {51}


def test_each_subclass_has_its_25_m_code(raster):
    codes = np.array([11, 21, 41, 42, 43, 51, 52, 61, 71, 81, 91, 101, 102, 111, 121, 131, 151, 161, 171, 172, 221])
    path = raster(codes, pixel_m=25)
    assert codes[weights(path, "LC1") > 0].tolist() == [51, 52, 61, 71, 81, 91, 111]
    assert codes[weights(path, "LC2") > 0].tolist() == [51, 52, 61, 71, 81, 91, 101, 102, 111, 121, 151, 161]
    assert codes[weights(path, "LC3,52") > 0].tolist() == [51, 52, 61]
    assert codes[weights(path, "LC4") > 0].tolist() == [51, 61, 101, 102, 151]
    with pytest.raises(fs.InputError, match="class 26 as 161"):
        weights(path, "LC2,26=0")
    assert 161 not in codes[weights(path, "LC2,161=0") > 0]


def test_the_pixel_tells_the_editions_apart_where_the_values_do_not(raster):
    assert weights(raster([11, 21]), "LC4").tolist() == [1, 0]  # montane and arable
    assert weights(raster([11, 21], pixel_m=25), "LC4").tolist() == [0, 0]  # two kinds of woodland


@pytest.mark.parametrize("classes", ["lcm2015-pasture", "4,5"])
def test_farms_follow_the_percentage_of_pasture(classes):
    with warnings.catch_warnings(action="error", category=fs.InputWarning):
        assert farms_on(PERCENTAGES, classes, 20).x_km.max() < 310


def test_farms_are_in_proportion_to_the_shares(raster):
    path = raster(shares(21, b3=[40, 80], b4=[30, 20], b5=[30, 0]), pixel_m=10_000)
    regions = geopandas.GeoDataFrame({"name": ["A"]}, geometry=[shapely.box(300e3, 500e3, 320e3, 510e3)], crs=27700)
    census = pd.DataFrame({"name": ["A"], "farms": [4000]})
    farms = fs.synthesise_census(census, regions, landcover=path, land_classes="lcm2015-pasture", seed=1)
    assert (farms.x_km < 310).mean() == pytest.approx(0.75, abs=0.025)


@pytest.mark.parametrize(
    ("bands", "options", "classes", "expected"),
    [
        (shares(27, b14=[100, 0], b15=[0, 60], b16=[0, 40]), {}, "LC3", [0, 1]),
        (shares(27, b14=[100, 0], b15=[0, 60], b16=[0, 40]), {}, "14", [0, 0.6]),
        (shares(26, b14=[100, 0], b15=[0, 60], b16=[0, 40]), {}, "LC3", [1, 0.6]),
        (shares(21, b1=[0.5, 0], b4=[0.5, 0.2], b5=[0, 0.8]), {"dtype": "float32"}, "4=1,5=0.5", [0.5, 0.6]),
        (shares(21, b1=[50, 0, 0], b4=[50, 70, 0]), {"nodata": 0}, "lcm2015-pasture", [0.5, 0.7, np.nan]),
        (np.c_[shares(21, b1=[50], b4=[50]), [255] * 21], {}, "lcm2015-pasture", [0.5, np.nan]),
        (shares(4, b1=[100, 10], b4=[0, 90]), {}, "4", [0, 0.9]),
    ],
)
def test_bands_of_shares_are_weights(raster, bands, options, classes, expected):
    assert weights(raster(bands, **options), classes) == pytest.approx(expected, nan_ok=True)


def test_a_band_of_classes_is_not_taken_for_a_share(raster):
    path = raster([[4, 3, 5, 21], [96, 70, 85, 99]])  # a class, and its probability
    with pytest.warns(fs.InputWarning, match="land.tif#band=1"):
        assert weights(path, "lcm2015-pasture").tolist() == [1, 0, 1, 0]
    with warnings.catch_warnings(action="error", category=fs.InputWarning):
        assert weights(f"{path}#band=1", "lcm2015-pasture").tolist() == [1, 0, 1, 0]
    years = raster([[4, 3]] * 20 + [[3, 4]])
    with pytest.raises(fs.InputError, match="#band=1"):
        weights(years, "lcm2015-pasture")
    assert weights(f"{years}#band=21", "lcm2015-pasture").tolist() == [0, 1]


@pytest.mark.parametrize(
    ("values", "options", "wrong", "right"),
    [
        ([11, 41, 82, 81], UTAH, "LC2", "nlcd-pasture"),
        ([11, 41, 42, 81], UTAH, "LC2", "nlcd-pasture"),
        ([11, 41, 81, 51], {"pixel_m": 25}, "nlcd-pasture", "LC1"),
        ([11, 41, 171, 51], {"pixel_m": 25}, "lcm2015-pasture", "LC1"),
        ([1, 3, 3, 4, 4, 7, 14, 4], {}, "LC1", "lcm2015-pasture"),
        ([1, 3, 3, 4, 4, 7, 18, 4], {}, "corine-pasture", "lcm2015-pasture"),
        ([4, 12, 19, 21, 14, 14], {}, "lcm2015-pasture", "LC1"),
        ([10, 40, 50, 30], {}, "corine-pasture", "worldcover-pasture"),
        ([112, 211, 231], {}, "worldcover-pasture", "corine-pasture"),
        (shares(21, b1=[100, 0], b4=[0, 100]), {}, "LC3", "lcm2015-pasture"),
        (shares(27, b1=[100, 0], b15=[0, 100]), {}, "lcm2015-pasture", "LC1"),
    ],
)
def test_another_maps_legend_is_refused_with_a_remedy_that_works(raster, values, options, wrong, right):
    path = raster(values, **options)
    with pytest.raises(fs.InputError, match=f'{wrong}"? is for') as refusal:
        weights(path, wrong)
    assert re.search(r'Give land_classes="([\w-]+)', str(refusal.value))[1] == right
    assert weights(path, right)[[0, -1]].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("values", "own"),
    [([3, 77, 4], "4"), (shares(10, b1=[100, 0], b4=[0, 100]), "4"), ([3, 77, 4], "lcm2015-pasture,77")],
)
def test_a_map_of_no_known_legend_is_read_by_its_numbers(raster, values, own):
    with pytest.raises(fs.InputError, match="Give land_classes= as the numbers"):
        weights(raster(values), "lcm2015-pasture")
    assert weights(raster(values), own)[[0, -1]].tolist() == [0, 1]


@pytest.mark.parametrize("values", [[0, 12, 18, 255], [0, 211, 231, 255]])
def test_both_editions_of_corine_are_read_despite_unmarked_blanks(raster, values):
    assert weights(raster(values), "corine-pasture").tolist() == [0, 0, 1, 0]


def test_a_large_raster_is_checked_beyond_its_sample(raster):
    classes = np.full((1, 1, 20_000), 4)
    classes[0, 0, 1000] = 81
    with pytest.raises(fs.InputError, match="holds 81"):
        weights(raster(classes), "lcm2015-pasture")
    classes[classes == 4], classes[0, 0, 1001] = 0, 11
    assert np.flatnonzero(weights(raster(classes), "LC2")).tolist() == [1000]


@pytest.mark.parametrize(
    ("after", "classes", "words"),
    [
        ("#sheet=1", "4", "cannot apply"),
        ("#class=x", "4", "cannot apply"),
        ("#band=22", "4", "from 1 to 21"),
        ("", "4,22", "no class 22"),
        ("", "LC3,nlcd-pasture", "different maps"),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(after, classes, words):
    with pytest.raises(fs.InputError, match=words):
        farms_on(f"{PERCENTAGES}{after}", classes)


def test_a_raster_is_described_with_the_sets_that_fit():
    assert describe_raster(LCM2000)["named sets that fit"] == "LC1, LC2, LC3, LC4"
    facts = describe_raster(PERCENTAGES)
    assert (facts["classes"], facts["named sets that fit"]) == ("1 (3.5%), 3 (47.5%), 4 (49.0%)", "lcm2015-pasture")
    assert describe_raster(f"{PERCENTAGES}#band=1")["classes"] == "2 (50.0%), 5 (50.0%)"


@pytest.mark.parametrize(("name", "right"), [("nlcd-zion.tif", "nlcd-pasture"), ("uk-1km.tif", "lcm2015-pasture")])
def test_a_real_map_takes_only_its_own_legend(real_data, name, right):
    path = real_data / "landcover" / name
    assert np.nansum(weights(path, right)) > 8000
    for wrong in NAMED_SETS.keys() - {right}:
        with pytest.raises(fs.InputError, match=f'Give land_classes="{right}"'):
            weights(path, wrong)
