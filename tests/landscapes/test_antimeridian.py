"""Regions, rasters and farms on both sides of the line where longitude starts again."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import farmspread as fs
from farmspread.api.outlines import outline_tables
from farmspread.io.outlines import read_outlines
from farmspread.landscapes.risk_areas import inside
from farmspread.model.geography import from_map

HERDS = {"per": "pixel", "mean_herd": {"cattle": 10}, "seed": 1}
CENSUS = pd.DataFrame({"name": ["Isle"], "farms": [400], "cattle": [1600]})


def box(*longitudes, south=-18, north=-16):
    return shapely.Polygon([(x, south) for x in longitudes] + [(x, north) for x in longitudes[::-1]])


# Each is the same two degrees about 180°.
ISLES = {
    "unsplit": box(179, -179),
    "split": shapely.MultiPolygon([box(179, 180), box(-180, -179)]),
    "dissolved": box(179, 180, -180, -179),
    "beyond 180": box(179, 181),
    "below -180": box(-181, -179),
}


def regions(*shapes, names="Isle"):
    return geopandas.GeoDataFrame({"name": names, "geometry": list(shapes)}, crs=4326)


def east_of(meridian, farms):
    return (from_map(farms.x_km, farms.y_km, farms.crs)[0] - meridian + 180) % 360 - 180


@pytest.fixture
def raster(tmp_path):
    """By default in whole degrees from 10°S to 20°S, with each value a function of the pixel's western longitude."""

    def write(west, width, value, name="cattle.tif", crs="EPSG:4326", side=1, north=-10, height=10):
        values = np.tile(value((west + np.arange(width) * side) % 360), (height, 1)).astype(np.float32)
        place = rasterio.Affine(side, 0, west, 0, -side, north)
        with rasterio.open(tmp_path / name, "w", "GTiff", width, height, 1, crs, place, "float32") as file:
            file.write(values, 1)
        return tmp_path / name

    return write


def uneven(lon):
    return np.where(lon >= 180, 500, 300)


@pytest.mark.parametrize(
    ("isle", "west", "width"),
    [*((isle, -180, 360) for isle in ISLES), ("unsplit", 0, 360), ("split", 175, 10), ("beyond 180", -185, 10)],
)
def test_a_region_across_180_has_the_animals_of_both_sides(raster, isle, west, width):
    farms = fs.synthesise_raster({"cattle": raster(west, width, uneven)}, regions=regions(ISLES[isle]), **HERDS)
    assert np.histogram(east_of(180, farms), [-1, 0, 1], weights=farms.herds["cattle"])[0].tolist() == [600, 1000]
    assert farms.herds["cattle"].sum() == 1600


@pytest.mark.parametrize(
    ("shape", "west", "width", "cattle"),
    [
        (box(-60, -58), 0, 360, 2000),
        (box(300, 302), -180, 360, 2000),
        (box(-1, 1), 0, 360, 1600),
        (box(359, 1), -180, 360, 1600),
        (box(-1, 1), 355, 10, 1600),
        (box(179, 180), -180, 360, 600),
        (box(-180, -179), -180, 361, 1000),
        (
            shapely.Polygon(box(178, -178).exterior, [box(-179.5, -178.5, south=-17.5, north=-16.5).exterior]),
            0,
            360,
            2700,
        ),
    ],
)
def test_longitudes_may_be_written_either_way(raster, shape, west, width, cattle):
    farms = fs.synthesise_raster({"cattle": raster(west, width, uneven)}, regions=regions(shape), **HERDS)
    assert farms.herds["cattle"].sum() == cattle


@pytest.mark.parametrize("crs", ["EPSG:6933", "ESRI:54009"])
def test_a_projected_map_of_the_world_is_read_at_both_its_ends(raster, crs):
    world = raster(-18.1e6, 1810, lambda x: x * 0 + 0.1, crs=crs, side=2e4, north=-1.5e6, height=50)
    made = [
        fs.synthesise_raster({"cattle": world}, regions=regions(shape), **HERDS | {"per": "km2"})
        for shape in (ISLES["unsplit"], box(-1, 1))
    ]
    assert made[0].herds["cattle"].sum() == pytest.approx(made[1].herds["cattle"].sum(), abs=2)
    assert np.abs(east_of(180, made[0])).max() <= 1


@pytest.mark.parametrize("outline", [*map(regions, ISLES.values()), regions(ISLES["unsplit"]).to_crs(3857)])
def test_a_census_fills_a_region_across_180(outline):
    east = east_of(180, fs.synthesise_census(CENSUS, outline, seed=1))
    assert np.abs(east).max() <= 1 and (east > 0).mean() == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(("meridian", "west"), [(180, -180), (180, 0), (0, 0)])
def test_land_cover_is_followed_on_both_sides(raster, meridian, west):
    land = raster(west, 360, lambda lon: np.where(lon == meridian, 4, 5), "land.tif")
    outline = regions(box(meridian - 1, meridian + 1))
    farms = fs.synthesise_census(CENSUS, outline, landcover=land, land_classes="4=1,5=0.25", seed=1)
    assert (east_of(meridian, farms) > 0).mean() == pytest.approx(0.8, abs=0.06)


def test_a_whole_raster_with_animals_at_both_its_ends_keeps_them_in_their_pixels(raster):
    cattle = raster(-180, 360, lambda lon: 20 * (np.abs(lon - 179.5) < 3))
    land = {"landcover": raster(0, 360, np.ones_like, "land.tif"), "land_classes": "1"}
    farms = fs.synthesise_raster({"cattle": cattle}, **land, **HERDS)
    assert np.histogram(east_of(180, farms), range(-3, 4), weights=farms.herds["cattle"])[0].tolist() == [200] * 6


@pytest.fixture(scope="module")
def islanders():
    return fs.read_farms(pd.DataFrame({"id": [*"abc"], "lon": [179.1, -179.1, -178.5], "lat": [-17.9, -16.1, -17]}))


@pytest.mark.parametrize("isle", ISLES)
def test_an_outline_is_drawn_whole_and_an_area_holds_its_farms(islanders, isle):
    drawn = outline_tables(read_outlines(regions(ISLES[isle])), islanders.crs, [islanders.to_frame()])["outlines"]
    km = sum(shapely.LineString(line[["x_km", "y_km"]]).length for _, line in drawn.groupby("line"))
    assert km == pytest.approx(2 * 213 + 2 * 221.3, abs=2)
    assert inside(islanders, ISLES[isle].wkt, "EPSG:4326", "area").tolist() == [True, True, False]


def test_a_band_round_the_earth_is_no_sliver(islanders):
    assert inside(islanders, box(-180, 180, south=-17.5).wkt, "EPSG:4326", "area").tolist() == [False, True, True]


def test_a_region_on_the_far_side_of_the_earth_holds_no_farms(islanders):
    world = regions(box(179, -178), box(-2, 3, south=15, north=19), names=["Isle", "Opposite"])
    assert np.abs(east_of(180.5, fs.synthesise_degraded(islanders, "random", regions=world, seed=1))).max() <= 1.5


@pytest.mark.parametrize("x", [-20_036_508.34, 20_038_508.34])
def test_farms_at_both_ends_of_a_map_of_the_world_are_neighbours(x):
    farms = fs.read_farms(pd.DataFrame({"id": ["a", "b"], "x": [20_036_508.34, x], "y": 1e5}), crs="EPSG:3395")
    assert np.ptp(farms.x_km) == pytest.approx(2, abs=0.01) and farms.crs != "EPSG:3395"
